import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import {
  cloneBlock,
  frameCount,
  hasFormat,
  isBlock,
  type PcmBlock,
  type PcmFormat,
} from '../pipeline/pcm.js';
import { type ActiveProcessor, type AudioProcessor, closeSteps, drainSteps, runSteps } from './processor.js';
import { checkFormat, checkProcessors } from './renderer-options.js';

/** Runs processors one after another, outside any job: queue input, and take output. */
export class AudioProcessingPipeline {
  #processors: readonly AudioProcessor[];
  readonly #context: JobContext;
  readonly #steps: ActiveProcessor[] = [];
  #output: PcmBlock[] = [];
  /** Set while it takes input, and kept after the stream's end. */
  #format?: PcmFormat;
  #inputEnded = false;

  constructor(processors: readonly AudioProcessor[], { warn = () => {} }: Partial<JobContext> = {}) {
    checkProcessors('the processors', processors);
    this.#processors = processors;
    this.#context = { warn };
  }

  /** Whether any processor is active. If none is, the output is the input. */
  get isOperational(): boolean {
    return this.#steps.length > 0;
  }

  /** Whether the stream has ended, and all of its output has been taken. */
  get isEnded(): boolean {
    return this.#inputEnded && this.#output.length === 0;
  }

  /**
   * Begins a stream, and returns its output's format. In the middle of one, it first drains the tails into the
   * output, so nothing is lost, and may take other processors. Their times count from here.
   */
  async configure(input: PcmFormat, processors = this.#processors): Promise<PcmFormat> {
    checkFormat(input);
    checkProcessors('the processors', processors);
    if (this.#format) this.queueEndOfStream();
    closeSteps(this.#steps);
    this.#format = undefined;
    this.#inputEnded = false;
    this.#processors = processors;
    const format = { sampleRate: input.sampleRate, channels: input.channels };
    const output = await (
      await import('./filters.js')
    ).addFilters(this.#steps, processors, format, this.#context);
    this.#format = format;
    return output;
  }

  /** Takes all of a block, which stays as it is and may be reused at once. */
  queueInput(block: PcmBlock): void {
    const format = this.#format;
    if (!format || this.#inputEnded)
      throw new SyncframeError(
        'invalid-option',
        'the pipeline has no stream. Await configure or flush first.',
      );
    if (!isBlock(block) || !hasFormat(block, format)) {
      const expected = `${format.channels} Float32Arrays of one length at ${format.sampleRate} Hz`;
      throw new SyncframeError(
        'invalid-option',
        `the block must have ${expected}. For another format, configure.`,
      );
    }
    this.#keep(runSteps(this.#steps, [this.isOperational ? cloneBlock(block) : block]));
  }

  /** Drains the processors' tails into the output. */
  queueEndOfStream(): void {
    if (!this.#inputEnded) this.#keep(drainSteps(this.#steps));
    this.#inputEnded = true;
  }

  /** The next block of output, which is yours to keep; `undefined` until there is more. */
  getOutput(): PcmBlock | undefined {
    return this.#output.shift();
  }

  /** Discards all that it holds, as for a seek, and begins a stream in the same format. */
  async flush(): Promise<void> {
    const format = this.#format;
    this.reset();
    if (format) await this.configure(format);
  }

  /** Discards all that it holds, and its format. */
  reset(): void {
    closeSteps(this.#steps);
    this.#output = [];
    this.#format = undefined;
    this.#inputEnded = false;
  }

  #keep(blocks: Iterable<PcmBlock>): void {
    for (const block of blocks) if (frameCount(block) > 0) this.#output.push(cloneBlock(block));
  }
}
