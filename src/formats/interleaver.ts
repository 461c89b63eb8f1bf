import { cloneBatch, type PacketBatch, payloadSize, sliceBatch } from '../pipeline/packets.js';
import type { Track } from '../pipeline/track.js';

/** Past this, a period is written without waiting for a track that has fallen behind. */
const MOST_HELD_BYTES = 1 << 25;

/** A period runs at most this much longer to end before a key frame. */
const LONGEST_WAIT_FOR_KEY = 8;

interface Queue {
  readonly timescale: number;
  /** Ticks by which its times are behind the file's. */
  readonly offset: number;
  readonly isVideo: boolean;
  /** Subtitles and the like may have nothing for a long time, so they are not waited for. */
  readonly isSparse: boolean;
  readonly batches: PacketBatch[];
  ended: boolean;
}

export interface PeriodRules {
  readonly seconds: number;
  /** Whether periods start with a key frame of the first video track. */
  readonly startsWithKey?: boolean;
  /** How many seconds a track may fall behind another before it is no longer waited for. */
  readonly patience?: number;
}

const secondsOf = ({ timescale, offset }: Queue, time: number): number => (time + offset) / timescale;

/** When the last packet that it holds starts. */
function reachOf(queue: Queue): number {
  const last = queue.batches.at(-1);
  return last ? secondsOf(queue, last.time[last.count - 1]) : -Infinity;
}

/** Regroups tracks' packets into periods of a fixed length, however they were batched. */
export class Interleaver {
  readonly #queues: Queue[] = [];
  #heldBytes = 0;

  constructor(private readonly rules: PeriodRules) {}

  addTrack({ type, timescale, startOffset = 0, auxiliary }: Track): void {
    const isSparse = auxiliary !== undefined || (type !== 'audio' && type !== 'video');
    this.#queues.push({
      timescale,
      offset: startOffset,
      isVideo: type === 'video' && !isSparse,
      isSparse,
      batches: [],
      ended: false,
    });
  }

  push(track: number, batch: PacketBatch): void {
    if (batch.count === 0) return;
    const { batches } = this.#queues[track];
    const last = batches.at(-1);
    if (last) last.duration[last.count - 1] = Math.max(0, batch.time[0] - last.time[last.count - 1]);
    batches.push(cloneBatch(batch));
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
    const { seconds, patience = Infinity } = this.rules;
    const queues = this.#queues;
    for (;;) {
      const first = Math.min(
        ...queues.map((queue) => secondsOf(queue, queue.batches[0]?.time[0] ?? Infinity)),
      );
      if (first === Infinity) return;
      const end = this.#beforeKey((Math.floor(Math.max(0, first) / seconds) + 1) * seconds);
      const furthest = Math.max(...queues.map(reachOf));
      const hasPassed = (queue: Queue): boolean =>
        queue.ended || (queue.isSparse ? furthest : reachOf(queue)) >= end;
      if (!queues.every(hasPassed) && furthest < end + patience && this.#heldBytes < MOST_HELD_BYTES) return;
      yield queues.map((queue) => this.#take(queue, end));
    }
  }

  /** The time of the first key frame from `seconds` on, as far as the rules ask for that. */
  #beforeKey(seconds: number): number {
    const video = this.rules.startsWithKey ? this.#queues.find(({ isVideo }) => isVideo) : undefined;
    if (!video || (video.ended && reachOf(video) < seconds)) return seconds;
    const latest = seconds + LONGEST_WAIT_FOR_KEY;
    for (const { count, time, key } of video.batches) {
      for (let row = 0; row < count; row++) {
        const at = secondsOf(video, time[row]);
        if (at >= latest || (key[row] && at >= seconds)) return Math.min(at, latest);
      }
    }
    return latest;
  }

  #take(queue: Queue, end: number): PacketBatch[] {
    const { batches } = queue;
    const taken = [];
    while (batches.length > 0 && secondsOf(queue, batches[0].time[0]) < end) {
      const [batch] = batches;
      let count = 1;
      while (count < batch.count && secondsOf(queue, batch.time[count]) < end) count++;
      taken.push(sliceBatch(batch, 0, count));
      this.#heldBytes -= payloadSize(taken.at(-1)!);
      if (count === batch.count) batches.shift();
      else batches[0] = sliceBatch(batch, count, batch.count);
    }
    return taken;
  }
}
