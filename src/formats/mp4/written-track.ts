import type { PacketBatch } from '../../pipeline/packets.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { StreamFigures } from './entry-boxes.js';

/** What `moov` needs to know of one track, gathered as its packets are written. */
export class WrittenTrack {
  count = 0;
  /** `[sample_count, sample_delta]` pairs. */
  readonly durationRuns: number[] = [];
  /** Each chunk's position in the media data, and its sample count. */
  readonly chunkPositions: number[] = [];
  readonly chunkCounts: number[] = [];
  /** The first packet's time, and the time after the last. */
  firstTime?: number;
  nextTime = 0;
  /** Where the sound ends, once that is known. */
  end?: number;
  #sizes: Uint32Array;
  #bytes = 0;
  #largestPacket = 0;
  #chunkEnd = -1;
  /** The current chunk's second. */
  #chunkTimeLimit = 0;
  #chunkBytes = 0;
  #peakBytes = 0;

  constructor(
    readonly track: AudioTrack,
    readonly id: number,
  ) {
    this.#sizes = new Uint32Array(Math.min(track.packetCount ?? 0, 1 << 20) + 16);
  }

  get sizes(): Uint32Array {
    return this.#sizes.subarray(0, this.count);
  }

  /** The size of every packet, if they all have one; else 0. faad cannot open AAC without a table of sizes. */
  get commonSize(): number {
    return this.track.codec !== 'aac' && this.#bytes === this.count * this.#largestPacket
      ? this.#largestPacket
      : 0;
  }

  /** Ticks before the first presented sample. */
  get delay(): number {
    return Math.max(0, -(this.firstTime ?? 0));
  }

  /** The presented length; before the end, the one that was announced. */
  get length(): number | undefined {
    const end = this.end ?? this.track.duration;
    return end === undefined ? undefined : Math.max(0, end - Math.max(0, this.firstTime ?? 0));
  }

  /**
   * Times as `mdia` states them. HE-AAC counts at its core's rate if its start allows that, as Apple and Nero write
   * it: ffmpeg before 6.0 doubles its delay whatever the timescale.
   */
  get media(): { timescale: number; delay: number; durationRuns: readonly number[] } {
    const { durationRuns, delay } = this;
    const { codec, timescale, sampleRate } = this.track;
    const isHeAac = codec === 'aac' && timescale === sampleRate && durationRuns[1] === 2048;
    if (!isHeAac || delay % 2 || timescale % 2) return { timescale, delay, durationRuns };
    return {
      timescale: timescale / 2,
      delay: delay / 2,
      durationRuns: durationRuns.map((value, index) => (index % 2 ? Math.ceil(value / 2) : value)),
    };
  }

  get figures(): StreamFigures {
    const seconds = (this.nextTime - (this.firstTime ?? 0)) / this.track.timescale;
    const meanBitrate =
      this.#bytes > 0 && seconds > 0 ? Math.round((8 * this.#bytes) / seconds) : (this.track.bitrate ?? 0);
    return {
      meanBitrate,
      peakBitrate: Math.max(meanBitrate, 8 * this.#peakBytes),
      largestPacket: this.#largestPacket,
      delay: this.delay,
    };
  }

  /** Records packets that are written back to back from `position`. A chunk holds a second. */
  add({ count, size, time, duration }: PacketBatch, position: number): void {
    if (count === 0) return;
    this.firstTime ??= time[0];
    this.nextTime = time[count - 1] + duration[count - 1];
    if (this.count + count > this.#sizes.length) {
      const sizes = this.sizes;
      (this.#sizes = new Uint32Array(2 * (this.count + count))).set(sizes);
    }
    this.#sizes.set(size.subarray(0, count), this.count);
    this.count += count;
    this.#addDurations(duration, count);
    for (let from = 0, at = position; from < count;) {
      if (at !== this.#chunkEnd || time[from] >= this.#chunkTimeLimit) this.#startChunk(at, time[from]);
      const limit = this.#chunkTimeLimit;
      let to = from;
      let bytes = 0;
      let largest = this.#largestPacket;
      do {
        bytes += size[to];
        if (size[to] > largest) largest = size[to];
      } while (++to < count && time[to] < limit);
      this.chunkCounts[this.chunkCounts.length - 1] += to - from;
      this.#largestPacket = largest;
      this.#bytes += bytes;
      this.#peakBytes = Math.max(this.#peakBytes, (this.#chunkBytes += bytes));
      this.#chunkEnd = at += bytes;
      from = to;
    }
  }

  /** Shortens the last sample to where the sound ends, for readers that ignore the edit's length. */
  close(): void {
    this.end = Math.min(this.end ?? this.track.duration ?? Infinity, Math.max(0, this.nextTime));
    const runs = this.durationRuns;
    const last = (runs.at(-1) ?? 0) - (this.nextTime - this.end);
    if (last <= 0 || this.nextTime === this.end) return;
    if (--runs[runs.length - 2] === 0) runs.length -= 2;
    runs.push(1, last);
  }

  #startChunk(position: number, time: number): void {
    this.chunkPositions.push(position);
    this.chunkCounts.push(0);
    this.#chunkTimeLimit = time + this.track.timescale;
    this.#chunkBytes = 0;
  }

  #addDurations(duration: Uint32Array, count: number): void {
    const runs = this.durationRuns;
    for (let from = 0, to = 0; from < count; from = to) {
      const delta = duration[from];
      while (to < count && duration[to] === delta) to++;
      if (runs.at(-1) === delta) runs[runs.length - 2] += to - from;
      else runs.push(to - from, delta);
    }
  }
}
