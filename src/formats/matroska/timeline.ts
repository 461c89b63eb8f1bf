import type { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { SourceBatch } from '../../pipeline/packets.js';
import { SampleGatherer } from '../../pipeline/sample-gatherer.js';
import { rescale } from '../../pipeline/time.js';
import type { Block } from './blocks.js';
import { NANOSECONDS } from './ids.js';
import type { Clock, TrackEntry } from './tracks.js';

/** What a BlockGroup adds to its block. `padding` is DiscardPadding, in nanoseconds. */
export interface BlockExtras {
  readonly duration?: number;
  readonly padding?: number;
}

/** Times one track's packets, and gathers them. */
export class Timeline {
  /** Pictures and text keep their timestamps. Sound goes straight into the packets. */
  readonly #gatherer: SampleGatherer;
  readonly #packets: BatchBuilder;
  readonly #clock?: Clock;
  /** The first block's timestamp, in ticks. */
  #origin?: number;
  #time: number;
  #end?: number;
  /** Whether blocks were lost, so that the next is placed by its timestamp. */
  #isAdrift = false;
  #restarts = false;

  constructor(
    private readonly entry: TrackEntry,
    private readonly scale: number,
  ) {
    this.#clock = entry.createClock?.();
    this.#time = -entry.delay;
    this.#gatherer = new SampleGatherer(entry.track.codec);
    this.#packets = this.#gatherer.packets;
  }

  get hasPackets(): boolean {
    return this.#packets.count > 0;
  }

  /** When its first block is presented, in seconds of the file. */
  get start(): number | undefined {
    return this.#origin === undefined ? undefined : this.#origin / this.entry.track.timescale;
  }

  /** The file has ended. */
  flush(): void {
    this.#gatherer.flush();
  }

  lose(): void {
    this.#isAdrift = this.#origin !== undefined;
  }

  /** `timestamp` is the block's own, in ticks of TimestampScale. */
  add(timestamp: number, { packets, isKey }: Block, { duration, padding = 0 }: BlockExtras): void {
    const { prefix, track, defaultDuration, delay } = this.entry;
    const stated = this.#ticksOf(timestamp * this.scale);
    const isFirst = this.#origin === undefined;
    this.#origin ??= stated;
    const placed = stated - this.#origin - delay;
    if (!this.#clock) this.#time = placed;
    else if (this.#isAdrift && placed > this.#time) [this.#time, this.#restarts] = [placed, true];
    this.#isAdrift = false;
    // Negative padding is discarded from the block's start.
    if (isFirst && padding < 0) this.#time += this.#ticksOf(padding);
    const each =
      duration === undefined
        ? defaultDuration
        : Math.round(this.#ticksOf(duration * this.scale) / packets.length);
    for (const packet of packets) {
      const parts = [prefix, packet];
      if (track.type === 'audio') {
        this.#time += this.#packets.add(parts, this.#time, this.#clock ?? each);
      } else {
        this.#gatherer.add({
          parts,
          time: this.#time,
          duration: each || undefined,
          key: isKey || track.type !== 'video',
        });
        this.#time += each;
      }
    }
    this.#end = padding > 0 ? this.#time - this.#ticksOf(padding) : undefined;
  }

  /** The packets gathered so far. Padding counts only if they end with it. */
  take(index: number): SourceBatch {
    const restart = this.#restarts ? this.entry.track : undefined;
    this.#restarts = false;
    return { ...this.#packets.take(), track: index, restart, end: this.#end ?? Infinity };
  }

  /**
   * Goes on from a later block, if it lies exactly a whole number of packets like `first` after the track's start.
   * Returns whether it does. Otherwise only counting every packet gives exact times.
   */
  skipTo(first: { timestamp: number; block: Block }, timestamp: number): boolean {
    const { createClock, track, prefix, delay } = this.entry;
    const [packet] = first.block.packets;
    const step =
      prefix.length === 0 && !/^(vorbis|pcm)/.test(track.codec)
        ? (createClock?.()(packet, 0, packet.length) ?? 0)
        : 0;
    const origin = this.#ticksOf(first.timestamp * this.scale);
    const stated = this.#ticksOf(timestamp * this.scale) - origin;
    const snapped = Math.round(stated / step) * step;
    const tolerance = this.#ticksOf(this.scale) + 1;
    if (!(step > 4 * tolerance && Math.abs(snapped - stated) <= tolerance)) return false;
    this.#origin = origin;
    this.#time = snapped - delay;
    return true;
  }

  #ticksOf(nanoseconds: number): number {
    return rescale(nanoseconds, NANOSECONDS, this.entry.track.timescale);
  }
}
