import { BatchBuilder } from './batch-builder.js';

/** The codecs whose pictures may be stored out of order. */
const REORDERING_CODECS = ['h264', 'h265', 'mpeg4'];
/** The most pictures that are stored before one and shown after it. Encoders stay under six. */
const REORDER_DEPTH = 8;

/** Times are in ticks. */
export interface TimedSample {
  readonly parts: readonly Uint8Array[];
  /** When it is presented. */
  readonly time: number;
  readonly decodeTime?: number;
  readonly duration?: number;
  readonly key: boolean;
}

/**
 * Gathers samples that come with their times into batches. Each lasts until the next. Pictures without a decoding
 * time get the presentation times in ascending order.
 */
export class SampleGatherer {
  readonly packets = new BatchBuilder();
  /** The latest decoding time so far. No sample can come before it. */
  latest = -Infinity;
  readonly #waiting: TimedSample[] = [];
  /** The waiting samples' times, in order. */
  readonly #times: number[] = [];
  readonly #reorders: boolean;

  /** `repeats` says whether a last sample with no duration lasts as long as the one before, or no time. */
  constructor(
    codec: string,
    private readonly repeats = true,
  ) {
    this.#reorders = REORDERING_CODECS.includes(codec);
  }

  add(sample: TimedSample): void {
    const { parts, time, decodeTime } = sample;
    if (decodeTime !== undefined || !this.#reorders) {
      this.flush();
      return this.#place(sample, decodeTime ?? time);
    }
    this.#waiting.push({ ...sample, parts: parts.map((part) => new Uint8Array(part)) });
    this.#times.splice(this.#times.findLastIndex((earlier) => earlier <= time) + 1, 0, time);
    if (this.#waiting.length > REORDER_DEPTH) this.#place(this.#waiting.shift()!, this.#times.shift()!);
  }

  /** Places the samples that wait for their decoding time. */
  flush(): void {
    while (this.#waiting.length > 0) this.#place(this.#waiting.shift()!, this.#times.shift()!);
  }

  #place({ parts, time, duration, key }: TimedSample, wanted: number): void {
    const decodeTime = Math.max(wanted, this.latest);
    const step = this.repeats && this.latest > -Infinity ? decodeTime - this.latest : 0;
    this.packets.endLastAt(decodeTime);
    this.packets.add(parts, decodeTime, duration ?? step, key, this.#reorders ? time - decodeTime : 0);
    this.latest = decodeTime;
  }
}
