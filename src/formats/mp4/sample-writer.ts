import { SyncframeError } from '../../error.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import { SampleGatherer } from '../../pipeline/sample-gatherer.js';
import type { Track } from '../../pipeline/track.js';
import type { Mp4Options } from './format.js';
import type { Mp4Target } from './target.js';

/** One frame, picture or piece of metadata. Times are in microseconds, as in WebCodecs. */
export interface MuxerSample {
  readonly data: ArrayBufferView | ArrayBuffer;
  /** When it is presented. Samples are given in decoding order. */
  readonly timestamp: number;
  /** When it is decoded. Without it, that is worked out from the presentation times. */
  readonly decodeTimestamp?: number;
  /** Only a track's last sample needs it: the others last until the next. */
  readonly duration?: number;
  /** Whether decoding can start at it. By default it can, except for video. */
  readonly key?: boolean;
}

interface Lane {
  readonly track: Track;
  readonly gatherer: SampleGatherer;
  count: number;
  /** The decoding time at which the last batch was passed on. */
  passedAt?: number;
}

const MICROSECONDS = 1e6;
const BATCH_SECONDS = 0.1;
const BATCH_BYTES = 1 << 18;
/** A sample's duration has 32 bits, and some readers take them as signed. */
const LONGEST_STEP = 0x7fffffff;

/** Checks what a caller writes, and gives it to the target in batches. A sample that is refused changes nothing. */
export class SampleWriter {
  readonly #lanes: Lane[] = [];
  /** Batches are short where something waits for them. */
  readonly #batchSeconds: number;

  constructor(
    readonly target: Mp4Target,
    private readonly options: Mp4Options & { lastDuration?: 'repeat' | 'zero' },
    isLive: boolean,
  ) {
    this.#batchSeconds = options.batching === false ? 0 : isLive ? BATCH_SECONDS : 10 * BATCH_SECONDS;
  }

  async addTrack(track: Track): Promise<void> {
    const gatherer = new SampleGatherer(track.codec, this.options.lastDuration !== 'zero');
    this.#lanes[await this.target.addTrack(track)] = { track, gatherer, count: 0 };
  }

  writeSample(index: number, data: Uint8Array, sample: Omit<MuxerSample, 'data'>): Promise<void> | undefined {
    const lane = this.#lanes[index];
    const { track, gatherer } = lane;
    const ticks = (time: number): number => Math.round((time * track.timescale) / MICROSECONDS);
    const { timestamp, decodeTimestamp, duration, key = track.type !== 'video' } = sample;
    const time = ticks(timestamp);
    const decodeTime = decodeTimestamp === undefined ? undefined : ticks(decodeTimestamp);
    this.#check(index, 0, data, key, decodeTime ?? time, gatherer.latest);
    gatherer.add({
      parts: [data],
      time,
      decodeTime,
      key,
      duration: duration ? ticks(timestamp + duration) - time : undefined,
    });
    lane.count++;
    const isSparse = track.type === 'metadata' || track.type === 'text';
    const isDue =
      isSparse || gatherer.latest - (lane.passedAt ?? -Infinity) >= this.#batchSeconds * track.timescale;
    return isDue || gatherer.packets.byteLength >= BATCH_BYTES ? this.#pass(index) : undefined;
  }

  async write(index: number, batch: PacketBatch): Promise<void> {
    const lane = this.#lanes[index];
    const { count, time, key } = batch;
    if (count === 0) return;
    this.#check(index, 0, packetAt(batch, 0), key[0] === 1, time[0], lane.gatherer.latest);
    const duration = batch.duration.slice(0, count);
    for (let row = 1; row < count; row++) {
      const step = time[row] - time[row - 1];
      if (!(step >= 0 && step <= LONGEST_STEP))
        this.#check(index, row, batch.data, true, time[row], time[row - 1]);
      duration[row - 1] = step;
    }
    lane.gatherer.flush();
    await this.#pass(index);
    lane.count += count;
    lane.gatherer.latest = time[count - 1];
    await this.target.write(index, { ...batch, duration });
  }

  /** `end` is in the track's ticks. */
  async endTrack(index: number, end?: number): Promise<void> {
    const { gatherer } = this.#lanes[index];
    gatherer.flush();
    if (end !== undefined && end > gatherer.latest && this.#lanes[index].track.type !== 'audio')
      gatherer.packets.endLastAt(end);
    await this.#pass(index);
    await this.target.endTrack(index, end);
  }

  async finish(): Promise<void> {
    for (const index of this.#lanes.keys()) await this.endTrack(index);
    await this.target.finish();
  }

  async #pass(index: number): Promise<void> {
    const lane = this.#lanes[index];
    if (lane.gatherer.packets.count === 0) return;
    lane.passedAt = lane.gatherer.latest;
    await this.target.write(index, lane.gatherer.packets.take());
  }

  #check(index: number, row: number, data: Uint8Array, key: boolean, time: number, latest: number): void {
    const { track, count } = this.#lanes[index];
    const refusal = (fault: string): SyncframeError =>
      new SyncframeError('invalid-option', `track ${index}, sample ${count + row}: ${fault}`);
    const seconds = (ticks: number): string => `${+(ticks / track.timescale).toFixed(6)} s`;
    if (!Number.isFinite(time)) throw refusal(`its time is ${time}; expected a number.`);
    if (time < latest) throw refusal(`time goes backwards, from ${seconds(latest)} to ${seconds(time)}.`);
    if (latest > -Infinity && time - latest > LONGEST_STEP)
      throw refusal(`time jumps from ${seconds(latest)} to ${seconds(time)}, too far for MP4.`);
    if (count + row > 0) return;
    if (!key && track.type === 'video') throw refusal('video must start with a key frame.');
    try {
      this.target.configure(index, data);
    } catch (failure) {
      throw failure instanceof SyncframeError ? refusal(failure.message) : failure;
    }
  }
}
