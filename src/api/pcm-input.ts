import { SyncframeError } from '../error.js';
import type { PcmFormat } from '../pipeline/pcm.js';
import { checkFormat } from '../render/renderer-options.js';
import { type AudioBufferLike, type PlanarPcm, planesOf } from './pcm-kinds.js';

/** Seconds that may wait before `push` asks its caller to. */
const BUFFERED_SECONDS = 1;

/** An input that is pushed while a job reads it, such as a signal being generated or captured. */
export class PcmInput implements PcmFormat {
  readonly sampleRate: number;
  readonly channels: number;
  readonly #waiting: PlanarPcm['channels'][] = [];
  #frames = 0;
  #ended = false;
  #stopped = false;
  #failure?: { reason: unknown };
  #listeners: (() => void)[] = [];

  constructor(format: PcmFormat) {
    checkFormat(format);
    this.sampleRate = format.sampleRate;
    this.channels = format.channels;
  }

  /**
   * Copies the samples. Awaiting it keeps at most a second of them waiting. It resolves to `false` once the job
   * wants no more, because it has ended or failed.
   */
  async push(sound: AudioBufferLike | PlanarPcm | PlanarPcm['channels']): Promise<boolean> {
    const { sampleRate } = this;
    const block = (Array.isArray(sound) ? { sampleRate, channels: sound } : sound) as PlanarPcm;
    const planes = planesOf(block);
    if (this.#ended) throw new SyncframeError('invalid-option', 'the PcmInput has been ended.');
    if (block.sampleRate !== sampleRate || planes.length !== this.channels) {
      const formats = `${sampleRate} Hz × ${this.channels}, not ${block.sampleRate} Hz × ${planes.length}`;
      throw new SyncframeError('invalid-option', `the PcmInput takes ${formats}.`);
    }
    if (this.#stopped) return false;
    this.#waiting.push(planes.map((samples) => samples.slice()));
    this.#frames += planes[0].length;
    this.#announce();
    while (this.#frames > BUFFERED_SECONDS * sampleRate && !this.#stopped) await this.#change();
    return !this.#stopped;
  }

  /** There is no more sound: the job completes its output. */
  end(): void {
    this.#ended = true;
    this.#announce();
  }

  /** Fails the job with an `io` error, whose cause is `reason`. */
  abort(reason: unknown = new Error('it was aborted')): void {
    this.#failure ??= { reason };
    this.stop();
  }

  /** @internal The next samples; `undefined` at the end. */
  async pull(): Promise<PlanarPcm['channels'] | undefined> {
    while (this.#waiting.length === 0 && !this.#ended && !this.#stopped) await this.#change();
    if (this.#failure) throw this.#failure.reason;
    const planes = this.#waiting.shift();
    this.#frames -= planes?.[0].length ?? 0;
    this.#announce();
    return planes;
  }

  /** @internal The job wants no more. */
  stop(): void {
    this.#stopped = true;
    this.#waiting.length = 0;
    this.#announce();
  }

  #change(): Promise<void> {
    return new Promise((resolve) => this.#listeners.push(resolve));
  }

  #announce(): void {
    for (const listener of this.#listeners.splice(0)) listener();
  }
}
