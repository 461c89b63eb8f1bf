import type { JobContext } from './context.js';
import { formatOf, frameCount, type PcmBlock, silence, sliceBlock } from './pcm.js';
import type { TimeRange } from './range.js';
import { rescale } from './time.js';
import type { Track } from './track.js';

/** A longer gap is taken for a wrong timestamp. */
const LONGEST_GAP_SECONDS = 600;

/**
 * Places decoded blocks on a track's timeline, and keeps the frames that are presented. It counts in frames
 * at the decoder's rate, which may be finer than the track's ticks.
 */
export class Trimmer {
  #rate: number;
  /** Where the next decoded frame belongs. */
  #position = 0;
  /** Where the frames kept so far end; `undefined` before the first. */
  #kept?: number;
  /** The current stream's first presented tick. */
  #streamStart = 0;
  /** The first tick of a stream that has not given a block yet. */
  #origin?: number;

  constructor(
    private readonly track: Track,
    private readonly range: TimeRange,
    private readonly context: JobContext,
  ) {
    this.#rate = track.timescale;
  }

  /** The next frame decoded belongs to tick `origin`, and nothing before tick `start` is presented. */
  beginStream(origin: number, start: number): void {
    this.#origin = origin;
    this.#streamStart = start;
  }

  /** How many frames the range holds at `rate`, if the track's length is known. */
  lengthAt(rate: number): number | undefined {
    if (this.track.duration === undefined) return undefined;
    return Math.max(0, this.#endAt(rate, Infinity) - Math.round((this.range.start ?? 0) * rate));
  }

  /** The presented part of `block`, after silence for any gap before it. */
  *trim(block: PcmBlock, streamEnd: number): Generator<PcmBlock> {
    const rate = block.sampleRate;
    const first =
      this.#origin === undefined
        ? rescale(this.#position, this.#rate, rate)
        : this.#frameOf(this.#origin, rate);
    const kept =
      this.#kept === undefined
        ? Math.round((this.range.start ?? 0) * rate)
        : rescale(this.#kept, this.#rate, rate);
    const from = Math.max(first, kept, this.#frameOf(this.#streamStart, rate));
    const end = this.#endAt(rate, streamEnd);
    const to = Math.min(first + frameCount(block), end);
    const gap = Math.min(from, end) - kept;
    this.#origin = undefined;
    this.#rate = rate;
    this.#position = first + frameCount(block);
    if (this.#kept !== undefined || to > kept) this.#kept = Math.max(kept, to, Math.min(from, end));
    else return;

    if (gap <= LONGEST_GAP_SECONDS * rate) yield* silence(formatOf(block), gap);
    else this.context.warn(`its times jump by ${Math.round(gap / rate)} s. The gap was closed.`);
    if (to > from) yield sliceBlock(block, from - first, to - first);
  }

  #frameOf(tick: number, rate: number): number {
    return rescale(tick, this.track.timescale, rate);
  }

  #endAt(rate: number, streamEnd: number): number {
    // Where the rate changes, the total in ticks is rounded, and each stream states its own end.
    const { duration = Infinity, copyObstacle } = this.track;
    const tick = Math.min(streamEnd, copyObstacle ? Infinity : duration);
    return Math.min(Math.round((this.range.end ?? Infinity) * rate), this.#frameOf(tick, rate));
  }
}
