import type { PcmLayout } from '../../bitstream/pcm-codec.js';
import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, runsOf } from '../../pipeline/packets.js';
import { BLOCK_FRAMES, type PcmBlock } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { dspModule } from '../../wasm/dsp.js';
import { SampleConverter } from './converter.js';

/** Samples are converted in pieces that stay in the cache, even when a mix has many decoders. */
const PIECE_FRAMES = 8192;
const MOST_BLOCK_SAMPLES = 1 << 19;

/** Decodes uncompressed PCM and G.711. */
export class PcmDecoder implements Decoder {
  #converter?: SampleConverter;
  #sampleRate = 0;
  #lent: Float32Array[] = [];

  constructor(private readonly layout: PcmLayout) {}

  async open({ sampleRate, channels }: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#converter = new SampleConverter(
      await dspModule.instanceFor(context),
      this.layout,
      channels,
      PIECE_FRAMES,
    );
    const frames = Math.min(BLOCK_FRAMES, Math.floor(MOST_BLOCK_SAMPLES / channels));
    this.#lent = Array.from({ length: channels }, () => new Float32Array(frames));
    this.#sampleRate = sampleRate;
  }

  *decode(batch: PacketBatch): Generator<PcmBlock> {
    const { capacity, frameBytes } = this.#converter!;
    const room = this.#lent[0].length;
    let filled = 0;
    for (const run of runsOf(batch, frameBytes)) {
      for (let at = 0; at < run.length;) {
        const piece = run.subarray(at, at + Math.min(capacity, room - filled) * frameBytes);
        at += piece.length;
        filled += this.#unpack(piece, filled);
        if (filled < room) continue;
        yield this.#block(filled);
        filled = 0;
      }
    }
    if (filled > 0) yield this.#block(filled);
  }

  close(): void {
    this.#converter?.free();
    this.#converter = undefined;
  }

  /** Puts the piece's frames in the block from frame `at` on, and returns their count. */
  #unpack(piece: Uint8Array, at: number): number {
    const converter = this.#converter!;
    const { wasm, planes, frameBytes } = converter;
    const frames = piece.length / frameBytes;
    converter.stored(frames).set(piece);
    converter.run('unpackSamples', frames);
    for (let channel = 0; channel < planes.channels; channel++)
      this.#lent[channel].set(wasm.f32(planes.pointer + channel * planes.stride, frames), at);
    return frames;
  }

  #block(frames: number): PcmBlock {
    return { sampleRate: this.#sampleRate, channels: this.#lent.map((row) => row.subarray(0, frames)) };
  }
}
