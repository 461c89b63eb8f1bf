import type { PcmBlock, PcmFormat } from '../../pipeline/pcm.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { type LoudnessExports, loudnessModule, PEAK_CELL, PEAK_REACH } from '../../wasm/loudness.js';
import type { ActiveProcessor } from '../processor.js';
import { SampleQueue } from '../sample-queue.js';
import { PeakFinder } from './peak-finder.js';
import { integratedLoudness, kWeighting, loudnessRange, weightOf } from './r128.js';

/** By EBU R128. Silence has `-Infinity` for `integrated` and `truePeak`. */
export interface Loudness {
  /** In LUFS. */
  readonly integrated: number;
  /** In LU. */
  readonly range: number;
  /** In dBTP. */
  readonly truePeak: number;
}

const FILTER_BYTES = 64;
const PAIR_BYTES = 80;

export class LoudnessMeter implements ActiveProcessor {
  readonly #queue: SampleQueue;
  readonly #finder: PeakFinder;
  /** The filter's coefficients, then the state of each pair of channels. */
  readonly #filter: number;
  readonly #stepFrames: number;
  readonly #steps: number[] = [];
  #peak = 0;

  static async create(
    format: PcmFormat,
    job: object,
    report: (loudness: Loudness) => void,
  ): Promise<LoudnessMeter> {
    return new LoudnessMeter(await loudnessModule.instanceFor(job), format, report);
  }

  private constructor(
    private readonly wasm: WasmInstance<LoudnessExports>,
    private readonly format: PcmFormat,
    private readonly report: (loudness: Loudness) => void,
  ) {
    this.#queue = new SampleQueue(wasm, format);
    this.#finder = new PeakFinder(wasm, this.#queue);
    this.#stepFrames = Math.ceil(format.sampleRate / 10);
    this.#filter = wasm.allocate(FILTER_BYTES + Math.ceil(format.channels / 2) * PAIR_BYTES);
    wasm.f64(this.#filter, 7).set(kWeighting(format.sampleRate));
  }

  process(block: PcmBlock): PcmBlock[] {
    const queue = this.#queue;
    const { peaks } = this.#finder;
    let from = queue.end;
    queue.push(block.channels);
    while (from < queue.end) {
      const stepEnd = (this.#steps.length + 1) * this.#stepFrames;
      this.#weigh(from, Math.min(stepEnd, queue.end));
      if (stepEnd <= queue.end) this.#steps.push(this.#takeEnergy() / this.#stepFrames);
      from = stepEnd;
    }
    // The cut at either end is no part of the signal, so nothing is interpolated across it.
    this.#findPeak(Math.min(PEAK_CELL, queue.end), Infinity);
    this.#findPeak(queue.end - PEAK_REACH, this.#peak);
    peaks.drop(peaks.end);
    queue.drop(peaks.end * PEAK_CELL - PEAK_REACH);
    return [block];
  }

  drain(): [] {
    const frames = this.#queue.end;
    this.#queue.pushSilence(PEAK_CELL - 1);
    this.#findPeak(this.#queue.end, Infinity);
    const steps = Float64Array.from(this.#steps);
    const energy = steps.reduce((sum, power) => sum + power * this.#stepFrames, this.#takeEnergy());
    this.report({
      integrated: integratedLoudness(steps, energy / frames),
      range: loudnessRange(steps),
      truePeak: 20 * Math.log10(this.#peak),
    });
    return [];
  }

  lengthOf(frames: number): number {
    return frames;
  }

  close(): void {
    this.#queue.free();
    this.#finder.free();
    this.wasm.free(this.#filter);
  }

  #findPeak(until: number, floor: number): void {
    this.#peak = Math.max(this.#peak, this.#finder.measure(until, floor));
  }

  #stateOf(channel: number): number {
    return this.#filter + FILTER_BYTES + (channel / 2) * PAIR_BYTES;
  }

  #weigh(from: number, to: number): void {
    const { channels } = this.format;
    const row = (channel: number): number => this.#queue.address(from, Math.min(channel, channels - 1));
    for (let channel = 0; channel < channels; channel += 2)
      this.wasm.exports.weigh(
        this.#filter,
        this.#stateOf(channel),
        row(channel),
        row(channel + 1),
        to - from,
      );
  }

  /** The weighted sum of squares since the last call. */
  #takeEnergy(): number {
    const { channels } = this.format;
    let energy = 0;
    for (let channel = 0; channel < channels; channel += 2) {
      const sums = this.wasm.f64(this.#stateOf(channel), 2);
      energy += sums[0] * weightOf(channel, channels) + sums[1] * weightOf(channel + 1, channels);
      sums.fill(0);
    }
    return energy;
  }
}
