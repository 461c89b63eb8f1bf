import code from 'wasm:alac';
import type { BlockDecoderExports } from './block-decoders.js';
import { WasmModule } from './module.js';

export interface AlacExports extends BlockDecoderExports {
  createDecoder(
    frameLength: number,
    bitDepth: number,
    historyRate: number,
    initialHistory: number,
    riceLimit: number,
  ): number;
}

export const alacModule = new WasmModule<AlacExports>(code);
