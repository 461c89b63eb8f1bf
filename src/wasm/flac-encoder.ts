import code from 'wasm:flac-encoder';

import { WasmModule } from './module.js';

/** The exports of assembly/flac-encoder.ts, where each states its contract. */
export interface FlacEncoderExports {
  encodeFrame(
    rows: number,
    stride: number,
    channels: number,
    bitDepth: number,
    sampleRate: number,
    count: number,
    number: number,
    samples: number,
    output: number,
  ): number;
  dither(row: number, frames: number, bits: number, channel: number, position: number): void;
  startMd5(state: number): void;
  updateMd5(state: number, data: number, bytes: number): void;
  finishMd5(state: number, data: number, bytes: number, total: number): void;
}

export const flacEncoderModule = new WasmModule<FlacEncoderExports>(code);
