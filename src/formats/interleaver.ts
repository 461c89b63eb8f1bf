import { cloneBatch, type PacketBatch, payloadSize, sliceBatch } from '../pipeline/packets.js';

/** Past this, a period is written without waiting for a track that has fallen behind. */
const MOST_HELD_BYTES = 1 << 25;

interface Queue {
  readonly timescale: number;
  readonly batches: PacketBatch[];
  ended: boolean;
}

/** Regroups tracks' packets into periods of a fixed length, however they were batched. */
export class Interleaver {
  readonly #queues: Queue[] = [];
  #heldBytes = 0;

  constructor(private readonly seconds: number) {}

  addTrack(timescale: number): void {
    this.#queues.push({ timescale, batches: [], ended: false });
  }

  push(track: number, batch: PacketBatch): void {
    if (batch.count === 0) return;
    this.#queues[track].batches.push(cloneBatch(batch));
    this.#heldBytes += payloadSize(batch);
  }

  end(track: number): void {
    this.#queues[track].ended = true;
  }

  /** Whether every packet of an ended track has been taken. */
  isDrained(track: number): boolean {
    const { ended, batches } = this.#queues[track];
    return ended && batches.length === 0;
  }

  /**
   * Each complete period, as every track's packets that start in it. A period is complete once a later packet
   * has come, so a track's last packet is held until the track ends.
   */
  *periods(): Generator<PacketBatch[][]> {
    for (;;) {
      const first = Math.min(
        ...this.#queues.map(({ batches, timescale }) => (batches[0]?.time[0] ?? Infinity) / timescale),
      );
      if (first === Infinity) return;
      const end = (Math.floor(Math.max(0, first) / this.seconds) + 1) * this.seconds;
      const hasPassed = ({ batches, timescale, ended }: Queue): boolean => {
        const last = batches.at(-1);
        return ended || (last !== undefined && last.time[last.count - 1] >= end * timescale);
      };
      if (!this.#queues.every(hasPassed) && this.#heldBytes < MOST_HELD_BYTES) return;
      yield this.#queues.map((queue) => this.#take(queue, end * queue.timescale));
    }
  }

  #take({ batches }: Queue, end: number): PacketBatch[] {
    const taken = [];
    while (batches.length > 0 && batches[0].time[0] < end) {
      const [batch] = batches;
      let count = 1;
      while (count < batch.count && batch.time[count] < end) count++;
      taken.push(sliceBatch(batch, 0, count));
      this.#heldBytes -= payloadSize(taken.at(-1)!);
      if (count === batch.count) batches.shift();
      else batches[0] = sliceBatch(batch, count, batch.count);
    }
    return taken;
  }
}
