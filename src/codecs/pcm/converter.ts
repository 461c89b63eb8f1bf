import type { PcmLayout } from '../../bitstream/pcm-codec.js';
import { SyncframeError } from '../../error.js';
import { CAPACITY } from '../../limits.js';
import { BLOCK_FRAMES } from '../../pipeline/pcm.js';
import { Planes } from '../../pipeline/planes.js';
import { type DspExports, ENCODINGS } from '../../wasm/dsp.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { Scratch } from '../../wasm/scratch.js';

const MAX_BLOCK_BYTES = 1 << 20;

/** One block of sound in a module's memory, both as it is stored and as planar floats. */
export class SampleConverter {
  readonly frameBytes: number;
  /** Frames in a block: a multiple of four. */
  readonly capacity: number;
  readonly planes: Planes;
  readonly #scratch: Scratch;
  readonly #stored: number;

  constructor(
    readonly wasm: WasmInstance<DspExports>,
    private readonly layout: PcmLayout,
    readonly channels: number,
    frames = BLOCK_FRAMES,
  ) {
    if (!Number.isInteger(channels) || channels < 1 || channels > CAPACITY.channels) {
      throw new SyncframeError(
        'limit',
        `PCM with ${channels} channels; 1 to ${CAPACITY.channels} are supported.`,
      );
    }
    this.frameBytes = layout.bytes * channels;
    this.capacity = Math.min(frames, Math.floor(MAX_BLOCK_BYTES / this.frameBytes) & ~3);
    this.planes = new Planes(wasm, channels, this.capacity);
    this.#scratch = new Scratch(wasm);
    this.#stored = this.#scratch.reserve(this.capacity * this.frameBytes);
  }

  /** A view of the first `frames` stored frames, to be used at once. */
  stored(frames: number): Uint8Array {
    return this.wasm.u8(this.#stored, frames * this.frameBytes);
  }

  /** Fills one side from the other. */
  run(kernel: 'packSamples' | 'unpackSamples', frames: number): void {
    const { encoding, bytes, bigEndian } = this.layout;
    const { pointer, stride } = this.planes;
    const convert = this.wasm.exports[kernel];
    convert(this.#stored, ENCODINGS[encoding], bytes, bigEndian, pointer, stride, this.channels, frames);
  }

  free(): void {
    this.planes.free();
    this.#scratch.free();
  }
}
