import type { PcmBlock, PcmFormat } from '../../pipeline/pcm.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { type LoudnessExports, loudnessModule, PEAK_CELL, PEAK_REACH } from '../../wasm/loudness.js';
import type { ActiveProcessor } from '../processor.js';
import type { LimiterOptions } from '../processors.js';
import { toAmplitude } from '../ranges.js';
import { SampleQueue } from '../sample-queue.js';
import { PeakFinder } from './peak-finder.js';

/** In seconds. The hold spans half a wave of 20 Hz. */
const LOOK_AHEAD = 0.005;
const HOLD = 0.025;
const RELEASE = 0.08;

/** One gain for all channels. Sound that stays under the ceiling passes bit for bit. */
export class Limiter implements ActiveProcessor {
  readonly #queue: SampleQueue;
  readonly #finder: PeakFinder;
  readonly #state: number;
  readonly #ahead: number;
  /** The stream's first frame. Before it is silence of our own. */
  #first = 0;

  static async create(format: PcmFormat, job: object, options: LimiterOptions): Promise<Limiter> {
    const wasm = await loudnessModule.instanceFor(job);
    return new Limiter(wasm, format, toAmplitude(options.ceiling ?? 0), options.truePeak === true);
  }

  private constructor(
    private readonly wasm: WasmInstance<LoudnessExports>,
    private readonly format: PcmFormat,
    private readonly ceiling: number,
    private readonly truePeak: boolean,
  ) {
    // A cell of silence comes first, in which the gain can come down for a loud start.
    this.#queue = new SampleQueue(wasm, format, -PEAK_CELL - PEAK_REACH);
    this.#queue.pushSilence(PEAK_CELL + PEAK_REACH);
    this.#finder = new PeakFinder(wasm, this.#queue, -1);
    this.#ahead = Math.ceil(this.#cellsIn(LOOK_AHEAD));
    this.#state = wasm.allocate(8);
    wasm.f32(this.#state, 1)[0] = 1;
  }

  process({ channels }: PcmBlock): Iterable<PcmBlock> {
    this.#queue.push(channels);
    return this.#advance(Infinity);
  }

  /** Another stream may follow. */
  *drain(): Generator<PcmBlock> {
    const { end } = this.#queue;
    this.#queue.pushSilence((this.#ahead + 2) * PEAK_CELL);
    yield* this.#advance(end);
    this.#first = this.#queue.end;
  }

  lengthOf(frames: number): number {
    return frames;
  }

  close(): void {
    this.#queue.free();
    this.#finder.free();
    this.wasm.free(this.#state);
  }

  #cellsIn(seconds: number): number {
    return (seconds * this.format.sampleRate) / PEAK_CELL;
  }

  #advance(end: number): Iterable<PcmBlock> {
    const queue = this.#queue;
    const { peaks } = this.#finder;
    this.#finder.measure(queue.end - PEAK_REACH, this.truePeak ? this.ceiling : Infinity);
    const cells = peaks.end - this.#ahead - peaks.start;
    if (cells <= 0) return [];
    this.wasm.exports.limit(
      this.#state,
      queue.address(peaks.start * PEAK_CELL),
      queue.stride,
      this.format.channels,
      cells,
      peaks.address(peaks.start),
      this.ceiling,
      this.#ahead,
      Math.ceil(this.#cellsIn(HOLD)),
      1 / this.#cellsIn(RELEASE),
    );
    peaks.drop(peaks.start + cells);
    queue.drop(Math.min(this.#first, peaks.start * PEAK_CELL));
    return queue.take(Math.min(end, peaks.start * PEAK_CELL));
  }
}
