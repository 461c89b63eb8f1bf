import code from 'wasm:opus-decoder';
import { WasmModule } from './module.js';

/** libopus's multistream decoder, as scripts/libopus-decoder.mjs prepares it. */
export interface OpusDecoderExports {
  create(
    sampleRate: number,
    channels: number,
    streams: number,
    coupled: number,
    mapping: number,
    preSkip: number,
    forceStereo: number,
  ): number;
  /** Writes one channel after another, and returns the frames in each, or less than 0. */
  decode(decoder: number, packet: number, bytes: number, output: number): number;
  destroy(decoder: number): void;
}

const ignore = (): number => 0;

/** Of its C runtime's imports, decoding needs only the cosine. */
export const opusDecoderModule = new WasmModule<OpusDecoderExports>(code, {
  a: { a: Math.cos, b: ignore, c: ignore, d: ignore, e: ignore },
});
