import type { WasmInstance } from '../wasm/instance.js';
import type { PcmBlock } from './pcm.js';

/** Planar floats in a module's memory: `channels` rows of `capacity` frames, `stride` bytes apart. */
export class Planes {
  readonly pointer: number;
  /** A multiple of 16, with room for kernels to run up to 16 samples past `capacity`. */
  readonly stride: number;
  #lent?: Float32Array[];

  constructor(
    private readonly wasm: WasmInstance<unknown>,
    readonly channels: number,
    readonly capacity: number,
  ) {
    this.stride = (Math.ceil(capacity / 4) * 4 + 16) * 4;
    this.pointer = wasm.allocate(this.stride * channels);
  }

  /** Copies `frames` frames of `block`, starting at `from`, to frame `at` of each row. */
  load(block: PcmBlock, from: number, frames: number, at = 0): void {
    for (let channel = 0; channel < this.channels; channel++) {
      const row = this.wasm.f32(this.pointer + channel * this.stride + at * 4, frames);
      row.set(block.channels[channel].subarray(from, from + frames));
    }
  }

  /**
   * The first `frames` frames as a block, valid until the next `lend`. It is a copy, because a view of
   * the module's memory would be emptied when a later stage allocates.
   */
  lend(frames: number, sampleRate: number): PcmBlock {
    this.#lent ??= Array.from({ length: this.channels }, () => new Float32Array(this.capacity));
    const channels = this.#lent.map((samples, channel) => {
      samples.set(this.wasm.f32(this.pointer + channel * this.stride, frames));
      return samples.subarray(0, frames);
    });
    return { sampleRate, channels };
  }

  free(): void {
    this.wasm.free(this.pointer);
  }
}
