import type { ByteInput } from '../../io/bytes.js';
import { checkLimit } from '../../limits.js';

/** What bounds a table: the file that it describes, and the caller's limits. */
export type Bounds = Pick<ByteInput, 'size' | 'limits'>;

/** The most packets that a bare count may stand for, where the file's size cannot vouch for it: a day of AAC. */
export const UNVOUCHED_PACKETS = 1 << 22;

/** Where a run of one track's samples is, and when. It comes from a sample table or from a fragment. */
export class Samples {
  readonly position: Float64Array;
  readonly size: Uint32Array;
  /** Decoding times, with one more entry for the end. */
  readonly time: Float64Array;
  /** Composition offsets and sync flags, for tracks that have them. */
  shift?: Int32Array;
  key?: Uint8Array;
  /** A fragment's baseMediaDecodeTime. */
  statedStart?: number;

  constructor(
    public count: number,
    { limits }: Bounds,
  ) {
    checkLimit(limits, 'indexedPackets', count, 'a track has # packets');
    this.position = new Float64Array(count);
    this.size = new Uint32Array(count);
    this.time = new Float64Array(count + 1);
  }

  get end(): number {
    return this.time[this.count];
  }

  /** The time after the last sample to be shown. */
  get shownEnd(): number {
    const { time, shift, count } = this;
    if (!shift || count === 0) return this.end;
    let last = -Infinity;
    for (let i = 0; i < count; i++) last = Math.max(last, time[i] + shift[i]);
    return last + time[count] - time[count - 1];
  }

  /** The last sync sample shown at or before `time`, else the first sample. */
  indexAt(time: number): number {
    let low = 0;
    for (let high = this.count; high - low > 1;) {
      const middle = (low + high) >>> 1;
      if (this.time[middle] <= time) low = middle;
      else high = middle;
    }
    while (low > 0 && (this.key?.[low] === 0 || this.time[low] + (this.shift?.[low] ?? 0) > time)) low--;
    return low;
  }

  /** Drops the last samples that a file of this size lacks. A run of blocks keeps those that are there. */
  dropBeyond(fileSize: number, block?: { bytes: number; frames: number }): void {
    const { position, size, time } = this;
    for (let last; (last = this.count - 1) >= 0 && position[last] + size[last] > fileSize;) {
      const blocks = block ? Math.floor((fileSize - position[last]) / block.bytes) : 0;
      if (blocks <= 0) {
        this.count--;
      } else {
        size[last] = blocks * block!.bytes;
        time[last + 1] = time[last] + blocks * block!.frames;
      }
    }
  }

  byteLength(): number {
    let total = 0;
    for (let i = 0; i < this.count; i++) total += this.size[i];
    return total;
  }
}

/** A run of PCM is cut into packets of about this size. */
const RUN_BYTES = 1 << 16;

/** Sound stored as runs of equal blocks, each `[position, blocks]`, with times in frames from `origin`. */
export function blockSamples(
  stated: readonly (readonly [number, number])[],
  block: { bytes: number; frames: number },
  origin: number,
  bounds: Bounds,
): Samples {
  const perPacket = block.frames > 1 ? 1 : Math.ceil(RUN_BYTES / block.bytes);
  // One packet more than the file can hold is enough to show that it is cut off.
  let room =
    perPacket * (bounds.size === undefined ? UNVOUCHED_PACKETS : 1) +
    Math.ceil((bounds.size ?? 0) / block.bytes);
  const runs = stated.map(([position, blocks]) => {
    const taken = Math.min(blocks, room);
    room -= taken;
    return [position, taken];
  });
  const samples = new Samples(
    runs.reduce((count, [, blocks]) => count + Math.ceil(blocks / perPacket), 0),
    bounds,
  );
  let row = 0;
  samples.time[0] = origin;
  for (const [position, blocks] of runs) {
    for (let done = 0; done < blocks; done += perPacket, row++) {
      const taken = Math.min(perPacket, blocks - done);
      samples.position[row] = position + done * block.bytes;
      samples.size[row] = taken * block.bytes;
      samples.time[row + 1] = samples.time[row] + taken * block.frames;
    }
  }
  return samples;
}

/** A fragment's samples as runs of blocks, joined where they touch. */
export function runsOf({ count, position, size }: Samples, blockBytes: number): [number, number][] {
  const runs: [number, number][] = [];
  for (let i = 0; i < count; i++) {
    const last = runs.at(-1);
    const blocks = Math.floor(size[i] / blockBytes);
    if (last && last[0] + last[1] * blockBytes === position[i]) last[1] += blocks;
    else runs.push([position[i], blocks]);
  }
  return runs;
}
