import { BLOCK_FRAMES, frameCount, type PcmBlock } from '../pipeline/pcm.js';
import { Planes } from '../pipeline/planes.js';
import { type DspExports, dspModule } from '../wasm/dsp.js';
import type { WasmInstance } from '../wasm/instance.js';
import { type ChannelMatrix, defaultMatrix } from './default-matrix.js';
import type { ActiveProcessor } from './processor.js';

/** Mixes channels through a matrix. */
export class ChannelMixer implements ActiveProcessor {
  readonly #input: Planes;
  readonly #output: Planes;
  readonly #gains: number;
  #closed = false;

  /** A mixer with the given matrix. Those with the same `job` share a WebAssembly memory. */
  static async create(matrix: ChannelMatrix, job: object = {}): Promise<ChannelMixer> {
    return new ChannelMixer(await dspModule.instanceFor(job), matrix);
  }

  /** A mixer with the usual matrix between two channel counts. */
  static between(from: number, to: number, job?: object): Promise<ChannelMixer> {
    return ChannelMixer.create(defaultMatrix(from, to), job);
  }

  private constructor(
    private readonly wasm: WasmInstance<DspExports>,
    matrix: ChannelMatrix,
  ) {
    const gains = matrix.flatMap((row) => [...row]);
    this.#input = new Planes(wasm, matrix[0].length, BLOCK_FRAMES);
    this.#output = new Planes(wasm, matrix.length, BLOCK_FRAMES);
    this.#gains = wasm.allocate(gains.length * 4);
    wasm.f32(this.#gains, gains.length).set(gains);
  }

  /** Takes a block of any length, and gives its mix, each block lent until the next. */
  *process(block: PcmBlock): Generator<PcmBlock> {
    const { pointer, stride, channels } = this.#input;
    const output = this.#output;
    for (let from = 0; from < frameCount(block); from += BLOCK_FRAMES) {
      const frames = Math.min(BLOCK_FRAMES, frameCount(block) - from);
      this.#input.load(block, from, frames);
      for (let row = 0; row < output.channels; row++) {
        const gains = this.#gains + row * channels * 4;
        this.wasm.exports.mixRows(
          output.pointer + row * output.stride,
          pointer,
          stride,
          channels,
          gains,
          frames,
        );
      }
      yield output.lend(frames, block.sampleRate);
    }
  }

  lengthOf(frames: number): number {
    return frames;
  }

  /** Releases its memory. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#input.free();
    this.#output.free();
    this.wasm.free(this.#gains);
  }
}
