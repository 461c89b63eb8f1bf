import { endOf, type PacketBatch, shownAt } from '../../pipeline/packets.js';
import type { Track } from '../../pipeline/track.js';
import type { StreamFigures } from './entry-boxes.js';
import { STATES_CONFIG_IN_PACKETS } from './format.js';

/** Times as `mdia` states them. */
export interface MediaTimes {
  readonly timescale: number;
  readonly delay: number;
  readonly durationRuns: readonly number[];
  readonly shiftRuns: readonly number[];
}

function addRun(runs: number[], count: number, value: number): void {
  if (runs.at(-1) === value) runs[runs.length - 2] += count;
  else runs.push(count, value);
}

const mapRuns = (runs: readonly number[], map: (value: number) => number): number[] =>
  runs.map((value, index) => (index % 2 ? map(value) : value));

/** What `moov` needs to know of one track, gathered as its packets are written. */
export class WrittenTrack {
  count = 0;
  /** `[sample_count, sample_delta]` pairs. */
  readonly durationRuns: number[] = [];
  /** The same of composition offsets; empty while all are 0. */
  readonly shiftRuns: number[] = [];
  /** The sync samples' numbers, from 1; `undefined` while every sample is one. */
  keys?: number[];
  /** Each chunk's position in the media data, and its sample count. */
  readonly chunkPositions: number[] = [];
  readonly chunkCounts: number[] = [];
  /** The first packet's time, and the time after the last. */
  firstTime?: number;
  nextTime = 0;
  /** Where the sound ends, once that is known. */
  end?: number;
  isEnded = false;
  /** In fragments, what is added to composition offsets so that the first ones are not negative. */
  lift = 0;
  /** Where the last picture to be shown starts and ends. */
  #lastShown = -Infinity;
  #shownEnd = 0;
  #sizes: Uint32Array;
  #bytes = 0;
  #largestPacket = 0;
  #chunkEnd = -1;
  /** The current chunk's second. */
  #chunkTimeLimit = 0;
  #chunkBytes = 0;
  #peakBytes = 0;

  constructor(
    /** It gains its config where only the packets state that. */
    public track: Track,
    readonly id: number,
  ) {
    this.#sizes = new Uint32Array(Math.min(track.packetCount ?? 0, 1 << 20) + 16);
  }

  /** Whether its sample entry can be written. */
  get isDescribed(): boolean {
    const { type, codec, config, mp4 } = this.track;
    return type === 'audio'
      ? config !== undefined || !STATES_CONFIG_IN_PACKETS.includes(codec)
      : mp4 !== undefined;
  }

  /** The tick that is decoding time 0. */
  get origin(): number {
    return this.firstTime ?? 0;
  }

  /** Whether an edit must hide something at its end. Sound always gets one, for its padding. */
  get hidesEnd(): boolean {
    return this.track.type === 'audio' || (this.end ?? Infinity) < this.#shownEnd;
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
    return Math.max(0, -this.origin);
  }

  /** The presented length; before the end, the one that was announced. */
  get length(): number | undefined {
    const end = this.end ?? this.track.duration;
    return end === undefined ? undefined : Math.max(0, end - Math.max(0, this.origin));
  }

  /** The times so far, which fragments can go on from. */
  get runningTimes(): MediaTimes {
    const { durationRuns, shiftRuns, delay, lift, track } = this;
    return {
      timescale: track.timescale,
      delay: delay + lift,
      durationRuns,
      shiftRuns: mapRuns(shiftRuns, (ticks) => ticks + lift),
    };
  }

  /** The times of a file with no fragments, in the forms that most readers follow. */
  get finalTimes(): MediaTimes {
    const { durationRuns, shiftRuns, delay, track } = this;
    const { timescale } = track;
    // HE-AAC counts at its core's rate if its start allows that, as Apple and Nero write it: ffmpeg before 6.0
    // doubles its delay whatever the timescale.
    const isHeAac =
      track.type === 'audio' &&
      track.codec === 'aac' &&
      timescale === track.sampleRate &&
      durationRuns[1] === 2048;
    if (isHeAac && delay % 2 === 0 && timescale % 2 === 0)
      return {
        timescale: timescale / 2,
        delay: delay / 2,
        durationRuns: mapRuns(durationRuns, (ticks) => Math.ceil(ticks / 2)),
        shiftRuns,
      };
    // Negative offsets are lifted to 0, and the edit takes that back.
    const lift = shiftRuns.reduce((most, value, index) => (index % 2 ? Math.max(most, -value) : most), 0);
    return {
      timescale,
      delay: delay + lift,
      durationRuns,
      shiftRuns: mapRuns(shiftRuns, (ticks) => ticks + lift),
    };
  }

  get figures(): StreamFigures {
    const seconds = (this.nextTime - this.origin) / this.track.timescale;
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
  add(batch: PacketBatch, position: number): void {
    const { count, size, time, duration } = batch;
    if (count === 0) return;
    if (this.count === 0) this.firstTime = time[0];
    else this.#endLastAt(time[0]);
    this.#addOrder(batch);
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

  /** Ends the last sample with the track, for readers that ignore the edit's length. */
  close(): void {
    const stated = this.end ?? Math.min(this.track.duration ?? Infinity, this.#shownEnd);
    const lastStart = this.nextTime - (this.durationRuns.at(-1) ?? 0);
    if (this.count > 0 && this.shiftRuns.length === 0 && stated > lastStart) this.#endLastAt(stated);
    // A last picture that lasts no time is still inside the edit.
    const isWhole = this.track.type !== 'audio' && stated >= this.#shownEnd;
    this.end = this.count === 0 ? 0 : Math.max(0, stated, isWhole ? this.#lastShown + 1 : 0);
  }

  #endLastAt(time: number): void {
    if (time === this.nextTime) return;
    const runs = this.durationRuns;
    const duration = Math.max(0, runs.at(-1)! + time - this.nextTime);
    if (--runs[runs.length - 2] === 0) runs.length -= 2;
    addRun(runs, 1, duration);
    this.nextTime = time;
  }

  /** Records which samples are sync samples, and when each is shown. */
  #addOrder(batch: PacketBatch): void {
    const { count, key, shift } = batch;
    this.#shownEnd = Math.max(this.#shownEnd, endOf(batch));
    if (key.subarray(0, count).includes(0))
      this.keys ??= Array.from({ length: this.count }, (_, index) => index + 1);
    for (let i = 0; this.keys && i < count; i++) if (key[i]) this.keys.push(this.count + i + 1);
    if (this.track.type === 'audio') return;
    const { shiftRuns } = this;
    if (shift && shiftRuns.length === 0 && this.count > 0) shiftRuns.push(this.count, 0);
    for (let i = 0; i < count; i++) {
      this.#lastShown = Math.max(this.#lastShown, shownAt(batch, i));
      if (shift || shiftRuns.length > 0) addRun(shiftRuns, 1, shift?.[i] ?? 0);
    }
  }

  #startChunk(position: number, time: number): void {
    this.chunkPositions.push(position);
    this.chunkCounts.push(0);
    this.#chunkTimeLimit = time + this.track.timescale;
    this.#chunkBytes = 0;
  }

  #addDurations(duration: Uint32Array, count: number): void {
    for (let from = 0, to = 0; from < count; from = to) {
      const delta = duration[from];
      while (to < count && duration[to] === delta) to++;
      addRun(this.durationRuns, to - from, delta);
    }
  }
}
