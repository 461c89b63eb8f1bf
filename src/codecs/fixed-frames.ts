import { pcmLayout } from '../bitstream/pcm-codec.js';
import type { JobContext } from '../pipeline/context.js';
import { frameCount, type PcmBlock } from '../pipeline/pcm.js';
import { dspModule } from '../wasm/dsp.js';
import { SampleConverter } from './pcm/converter.js';

/** Cuts sound into frames of interleaved 16-bit samples, for the libraries that encode those. */
export class FixedFrames {
  #filled = 0;

  static async create(channels: number, length: number, context: JobContext): Promise<FixedFrames> {
    return new FixedFrames(
      new SampleConverter(await dspModule.instanceFor(context), pcmLayout('pcm-s16le')!, channels),
      length,
    );
  }

  private constructor(
    private readonly converter: SampleConverter,
    private readonly length: number,
  ) {}

  /** The frames that `block` completes, each lent until the next. */
  *cut(block: PcmBlock): Generator<Int16Array> {
    const { converter, length } = this;
    for (let from = 0; from < frameCount(block);) {
      const count = Math.min(frameCount(block) - from, length - this.#filled);
      converter.planes.load(block, from, count, this.#filled);
      from += count;
      this.#filled = (this.#filled + count) % length;
      if (this.#filled > 0) continue;
      converter.run('packSamples', length);
      const { buffer, byteOffset } = converter.stored(length);
      yield new Int16Array(buffer, byteOffset, length * converter.channels);
    }
  }

  /** The frames that push the last sound through an encoder that lags by `delay`. */
  drain(delay: number): Generator<Int16Array> {
    return this.silence(Math.ceil((this.#filled + delay) / this.length) * this.length - this.#filled);
  }

  silence(count: number): Generator<Int16Array> {
    return this.cut({
      sampleRate: 0,
      channels: Array.from({ length: this.converter.channels }, () => new Float32Array(count)),
    });
  }

  free(): void {
    this.converter.free();
  }
}
