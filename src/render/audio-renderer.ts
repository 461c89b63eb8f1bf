import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import { formatOf, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { Outputs, Renderer } from '../pipeline/stages.js';
import { rescale } from '../pipeline/time.js';
import { type AudioRendererOptions, checkRendererOptions } from './renderer-options.js';
import { drainSteps, type RenderStep, runSteps } from './step.js';

export type { AudioRendererOptions };

function checkTaken(asked: number | undefined, nearest: number, unit: string): void {
  if (asked === undefined || asked === nearest) return;
  throw new SyncframeError(
    'invalid-option',
    `the codec does not take ${asked} ${unit}; the nearest that it takes is ${nearest}.`,
  );
}

/**
 * The standard `Renderer`: it mixes channels and changes the sample rate, loading the code for each only
 * when that is needed. Blocks that are already in the output format pass through untouched. Where the
 * input's format changes, the output's stays, and so do pitch and length.
 */
export class AudioRenderer implements Renderer {
  readonly #options: AudioRendererOptions;
  #context!: JobContext;
  #input!: PcmFormat;
  #output!: PcmFormat;
  #steps: RenderStep[] = [];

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
    const { sampleRate, matrix, channels = matrix?.length } = this.#options;
    if (matrix && matrix[0].length !== input.channels) {
      throw new SyncframeError(
        'invalid-option',
        `matrix has rows of length ${matrix[0].length}; expected ${input.channels}, a gain for each input channel.`,
      );
    }
    const output = fit(this.wants(input));
    checkTaken(sampleRate, output.sampleRate, 'Hz');
    checkTaken(channels, output.channels, channels === 1 ? 'channel' : 'channels');
    this.#context = context;
    this.#output = output;
    await this.#connect(input);
    return output;
  }

  /** Exactly round(frames × output rate ÷ input rate). */
  lengthOf(frames: number): number {
    return rescale(frames, this.#input.sampleRate, this.#output.sampleRate);
  }

  /** Gives the output that `block` completes, each block lent until the next. */
  render(block: PcmBlock): Outputs<PcmBlock> {
    const { sampleRate, channels } = this.#input;
    if (block.sampleRate !== sampleRate || block.channels.length !== channels)
      return this.#changeFormat(block);
    return this.#steps.length === 0 ? [block] : runSteps(this.#steps, [block]);
  }

  /** Ends the stream, and gives the rest of the output. */
  flush(): Outputs<PcmBlock> {
    return drainSteps(this.#steps);
  }

  /** Releases its memory. */
  close(): void {
    for (const step of this.#steps.splice(0)) step.close();
  }

  async *#changeFormat(block: PcmBlock): AsyncGenerator<PcmBlock> {
    yield* drainSteps(this.#steps);
    await this.#connect(formatOf(block));
    yield* runSteps(this.#steps, [block]);
  }

  /** Builds the chain from `input` to the output. The resampler goes where there are fewer channels. */
  async #connect(input: PcmFormat): Promise<void> {
    this.close();
    this.#input = input;
    const channels = Math.min(input.channels, this.#output.channels);
    const mixesFirst = channels < input.channels;
    if (mixesFirst) await this.#addMixing(input.channels);
    if (input.sampleRate !== this.#output.sampleRate) {
      const { Resampler } = await import('./resampler.js');
      const format = { sampleRate: input.sampleRate, channels };
      this.#steps.push(await Resampler.create(format, this.#output.sampleRate, this.#context));
    }
    if (!mixesFirst) await this.#addMixing(input.channels);
  }

  /** A stream that has changed its channel count is first mixed back to what the caller's matrix takes. */
  async #addMixing(from: number): Promise<void> {
    const { matrix } = this.#options;
    const to = matrix?.[0].length ?? this.#output.channels;
    if (from === to && !matrix) return;
    const { ChannelMixer } = await import('./channel-mixer.js');
    if (from !== to) this.#steps.push(await ChannelMixer.between(from, to, this.#context));
    if (matrix) this.#steps.push(await ChannelMixer.create(matrix, this.#context));
  }
}
