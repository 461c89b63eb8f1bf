import { SyncframeError } from '../error.js';
import { CAPACITY } from '../limits.js';
import { frameCount, type PcmBlock, type PcmFormat, sliceBlock } from '../pipeline/pcm.js';
import { Planes } from '../pipeline/planes.js';
import { rescale } from '../pipeline/time.js';
import type { WasmInstance } from '../wasm/instance.js';
import { type ResampleExports, resampleModule } from '../wasm/resample.js';
import { planResampling, type ResamplePlan } from './resample-plan.js';
import type { ActiveProcessor } from './processor.js';

/** Frames that the interpolator reads on each side of a position. */
const INTERPOLATOR_REACH = 8;
/** Frames of one call to it, so that the engine can optimise it between calls. */
const INTERPOLATOR_RUN = 1024;

function checkRate(rate: number): void {
  const [minSampleRate, maxSampleRate] = CAPACITY.resampling;
  if (Number.isInteger(rate) && rate >= minSampleRate && rate <= maxSampleRate) return;
  const expected = `whole rates from ${minSampleRate} to ${maxSampleRate} Hz`;
  throw new SyncframeError('unsupported', `cannot resample at ${rate} Hz; only at ${expected}.`);
}

/**
 * Changes the sample rate of one stream. It is flat to 90% of the lower Nyquist frequency, keeps aliases
 * and images below -120 dB, and adds no delay. n frames become exactly round(n × out ÷ in), with the same
 * bits however they are cut into blocks. A NaN or infinite sample counts as 0.
 */
export class Resampler implements ActiveProcessor {
  readonly #plan: ResamplePlan;
  readonly #transform: number;
  /** Two overlapping windows of each channel, of which `#filled` frames have arrived. */
  readonly #input: Planes;
  #filled: number;
  /** What the FFT stage makes of them: two hops, with `#lead` frames before and some after. */
  readonly #filtered: Planes;
  readonly #lead: number;
  /** For ratios that the FFT stage cannot reach alone. */
  readonly #interpolator?: { readonly table: number; readonly output: Planes };
  /** Where the next output frame lies in those hops, in exact fractions of a frame. */
  #position = 0;
  #framesIn = 0;
  #framesOut = 0;
  #closed = false;

  /** A resampler from `input` to `sampleRate`. Those with the same `job` share a WebAssembly memory. */
  static async create(input: PcmFormat, sampleRate: number, job: object = {}): Promise<Resampler> {
    checkRate(input.sampleRate);
    checkRate(sampleRate);
    return new Resampler(await resampleModule.instanceFor(job), input, sampleRate);
  }

  private constructor(
    private readonly wasm: WasmInstance<ResampleExports>,
    private readonly format: PcmFormat,
    private readonly sampleRate: number,
  ) {
    this.#plan = planResampling(format.sampleRate, sampleRate);
    const { direct, input, output, stop } = this.#plan;
    const reach = direct ? 0 : INTERPOLATOR_REACH;
    this.#transform = wasm.exports.createFftResampler(input.size, output.size, stop);
    this.#input = new Planes(wasm, format.channels, input.size + input.hop);
    this.#filled = input.margin;
    this.#lead = reach + (output.margin % 4);
    this.#filtered = new Planes(wasm, format.channels, this.#lead + 2 * output.hop + reach);
    if (direct) return;
    const frames = Math.ceil((2 * input.hop * sampleRate) / format.sampleRate);
    this.#interpolator = {
      table: wasm.exports.createInterpolator(),
      output: new Planes(wasm, format.channels, frames),
    };
  }

  /** Takes a block of any length, and gives the output that it completes, each block lent until the next. */
  *process(block: PcmBlock): Generator<PcmBlock> {
    const { capacity } = this.#input;
    for (let from = 0; from < frameCount(block);) {
      const frames = Math.min(frameCount(block) - from, capacity - this.#filled);
      this.#input.load(block, from, frames, this.#filled);
      from += frames;
      this.#filled += frames;
      this.#framesIn += frames;
      if (this.#filled === capacity) yield this.#advance(Infinity);
    }
  }

  /** Ends the stream, and gives the rest of the output. */
  *drain(): Generator<PcmBlock> {
    const total = this.lengthOf(this.#framesIn);
    while (this.#framesOut < total) {
      for (let channel = 0; channel < this.format.channels; channel++)
        this.#inputRow(channel).fill(0, this.#filled);
      yield this.#advance(total - this.#framesOut);
    }
  }

  lengthOf(frames: number): number {
    return rescale(frames, this.format.sampleRate, this.sampleRate);
  }

  /** Releases its memory. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.wasm.exports.freeFftResampler(this.#transform);
    this.#input.free();
    this.#filtered.free();
    this.#interpolator?.output.free();
    if (this.#interpolator) this.wasm.free(this.#interpolator.table);
  }

  #inputRow(channel: number): Float32Array {
    const { pointer, stride, capacity } = this.#input;
    return this.wasm.f32(pointer + channel * stride, capacity);
  }

  /** Converts the two windows, and gives at most `limit` frames. */
  #advance(limit: number): PcmBlock {
    const { input, output, direct } = this.#plan;
    const lead = this.#lead;
    const kept = (this.#filtered.capacity - output.hop + 3) & ~3;
    for (let channel = 0; channel < this.format.channels; channel++) {
      const from = this.#input.pointer + channel * this.#input.stride;
      const to = this.#filtered.pointer + channel * this.#filtered.stride;
      this.wasm.exports.resampleWindows(
        this.#transform,
        from,
        input.hop,
        to,
        output.hop,
        output.margin - lead,
        kept,
      );
      this.#inputRow(channel).copyWithin(0, 2 * input.hop);
    }
    this.#filled = 2 * input.margin;
    const end = lead + Math.min(limit, 2 * output.hop);
    const block = direct
      ? sliceBlock(this.#filtered.lend(end, this.sampleRate), lead, end)
      : this.#interpolate(limit);
    this.#framesOut += frameCount(block);
    return block;
  }

  #interpolate(limit: number): PcmBlock {
    const { table, output } = this.#interpolator!;
    const { pointer, stride, channels } = this.#filtered;
    // A filtered frame is `period` long, and an output frame `step`.
    const period = this.sampleRate * this.#plan.down;
    const step = this.format.sampleRate * this.#plan.up;
    const length = 2 * this.#plan.output.hop * period;
    const frames = Math.min(limit, Math.ceil((length - this.#position) / step));
    for (let done = 0; done < frames; done += INTERPOLATOR_RUN) {
      const position = this.#position + done * step;
      const from = pointer + 4 * (this.#lead + Math.floor(position / period));
      const to = output.pointer + 4 * done;
      const run = Math.min(INTERPOLATOR_RUN, frames - done);
      this.wasm.exports.interpolate(
        table,
        from,
        stride,
        to,
        output.stride,
        channels,
        run,
        position % period,
        step,
        period,
      );
    }
    this.#position += frames * step - length;
    return output.lend(frames, this.sampleRate);
  }
}
