// Mixing uncompressed files is bound by memory, so their samples stay as they are stored until they are added.
import type { PcmLayout } from '../bitstream/pcm-codec.js';
import { ENCODINGS } from '../wasm/dsp.js';
import { Scratch } from '../wasm/scratch.js';
import type { Levels } from './effects/gain.js';
import type { SampleQueue } from './sample-queue.js';

/** So many bytes stay in the cache on their way to the sum. */
const PIECE_BYTES = 1 << 14;

/** Interleaved frames. */
export interface StoredSound {
  readonly bytes: Uint8Array;
  readonly layout: PcmLayout;
  readonly frames: number;
}

/** Serves all of a mixer's sources. */
export class Unpacker {
  readonly #scratch: Scratch;

  constructor(private readonly wasm: Levels) {
    this.#scratch = new Scratch(wasm);
  }

  /** Adds one piece of the frames from `from` up to `to` to `queue`. */
  pushPiece(queue: SampleQueue, { bytes, layout }: StoredSound, from: number, to: number): void {
    const { wasm } = this;
    const { channels } = queue.format;
    const frameBytes = layout.bytes * channels;
    const frames = Math.min(to - from, Math.floor(PIECE_BYTES / frameBytes));
    const first = queue.extend(frames);
    const stored = this.#scratch.reserve((frames + 3) * frameBytes);
    wasm.u8(stored, frames * frameBytes).set(bytes.subarray(from * frameBytes, (from + frames) * frameBytes));
    wasm.exports.unpackSamples(
      stored,
      ENCODINGS[layout.encoding],
      layout.bytes,
      layout.bigEndian,
      queue.address(first),
      queue.stride,
      channels,
      frames,
    );
    if (layout.encoding !== 'f') return;
    for (let channel = 0; channel < channels; channel++)
      wasm.exports.clean(queue.address(first, channel), frames, 1);
  }

  /**
   * The commonest layout needs no queue. Adds `gain` times the frames from `from` up to `to`, or all but the last few,
   * to `sum` from its frame `at` on. Returns how many it added: none of any other layout.
   */
  addDirectly(
    sum: SampleQueue,
    at: number,
    { bytes, layout }: StoredSound,
    from: number,
    to: number,
    gain: number,
  ): number {
    if (sum.format.channels !== 2 || layout.bytes !== 2 || layout.bigEndian) return 0;
    const { wasm } = this;
    const frames = (to - from) & ~15;
    const address = this.#scratch.reserve(PIECE_BYTES);
    const piece = wasm.u8(address, PIECE_BYTES);
    for (let done = 0; done < frames; done += PIECE_BYTES / 4) {
      const count = Math.min(frames - done, PIECE_BYTES / 4);
      piece.set(bytes.subarray(4 * (from + done), 4 * (from + done + count)));
      wasm.exports.addShortStereo(sum.address(at + done), sum.stride, address, count, gain);
    }
    return frames;
  }

  free(): void {
    this.#scratch.free();
  }
}
