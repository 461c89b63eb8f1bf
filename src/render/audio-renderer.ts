import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import { formatOf, hasFormat, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { Outputs, Renderer } from '../pipeline/stages.js';
import { addConversion } from './conversion.js';
import { checkMatrixWidth } from './matrix-checks.js';
import { type ActiveProcessor, closeSteps, drainSteps, lengthAfter, runSteps } from './processor.js';
import { type AudioRendererOptions, checkRendererOptions, effectsOf } from './renderer-options.js';

export type { AudioRendererOptions };

function checkTaken(asked: number | undefined, nearest: number, unit: string): void {
  if (asked === undefined || asked === nearest) return;
  throw new SyncframeError(
    'invalid-option',
    `the codec does not take ${asked} ${unit}; the nearest that it takes is ${nearest}.`,
  );
}

/**
 * The standard `Renderer`: it mixes channels, changes the sample rate and runs processors, loading the code for
 * each only when that is needed. Blocks that need no change pass through untouched. Where the input's format
 * changes, the output's stays, and so do pitch and length.
 */
export class AudioRenderer implements Renderer {
  readonly #options: AudioRendererOptions;
  #context!: JobContext;
  #input!: PcmFormat;
  /** The format that the processors take, and the steps that make it of the input. */
  #working!: PcmFormat;
  readonly #conversion: ActiveProcessor[] = [];
  readonly #effects: ActiveProcessor[] = [];

  /** Throws `invalid-option` if an option is out of range. */
  constructor(options: AudioRendererOptions = {}) {
    checkRendererOptions(options);
    this.#options = options;
  }

  /** The format that its options ask for, before the codec has its say. */
  wants(input: PcmFormat): PcmFormat {
    const {
      sampleRate = input.sampleRate,
      matrix,
      channels = matrix?.length ?? input.channels,
    } = this.#options;
    return { sampleRate, channels };
  }

  /** Returns the output format. Throws `invalid-option` if `fit` refuses a rate or count that was asked for. */
  async open(
    input: PcmFormat,
    context: JobContext,
    fit: (wanted: PcmFormat) => PcmFormat = (wanted) => wanted,
  ): Promise<PcmFormat> {
    const { sampleRate, matrix, channels = matrix?.length, filters = [] } = this.#options;
    if (matrix) checkMatrixWidth(matrix, input.channels);
    this.close();
    this.#context = context;
    // Filters get every channel, even if the codec then takes fewer.
    let format = (this.#working = filters.length > 0 ? this.wants(input) : fit(this.wants(input)));
    if (filters.length > 0)
      format = await (await import('./filters.js')).addFilters(this.#effects, filters, format, context);
    const output = fit(this.wants(format));
    checkTaken(sampleRate, output.sampleRate, 'Hz');
    checkTaken(channels, output.channels, channels === 1 ? 'channel' : 'channels');
    await addConversion(this.#effects, format, output, context);
    for (const effect of effectsOf(this.#options)) {
      const active = await effect.configure(output, context);
      if (active) this.#effects.push(active);
    }
    await this.#connect(input);
    return output;
  }

  /** `undefined` if that depends on the sound. A change of rate gives exactly round(frames × out ÷ in). */
  lengthOf(frames: number): number | undefined {
    return lengthAfter(this.#steps, frames);
  }

  /** Gives the output that `block` completes, each block lent until the next. */
  render(block: PcmBlock): Outputs<PcmBlock> {
    if (!hasFormat(block, this.#input)) return this.#changeFormat(block);
    const steps = this.#steps;
    return steps.length === 0 ? [block] : runSteps(steps, [block]);
  }

  /** Ends the stream, and gives the rest of the output. */
  flush(): Outputs<PcmBlock> {
    return drainSteps(this.#steps);
  }

  /** Releases its memory. */
  close(): void {
    closeSteps(this.#conversion);
    closeSteps(this.#effects);
  }

  get #steps(): ActiveProcessor[] {
    return [...this.#conversion, ...this.#effects];
  }

  async *#changeFormat(block: PcmBlock): AsyncGenerator<PcmBlock> {
    yield* runSteps(this.#effects, drainSteps(this.#conversion));
    await this.#connect(formatOf(block));
    yield* runSteps(this.#steps, [block]);
  }

  #connect(input: PcmFormat): Promise<void> {
    closeSteps(this.#conversion);
    this.#input = input;
    return addConversion(this.#conversion, input, this.#working, this.#context, this.#options.matrix);
  }
}
