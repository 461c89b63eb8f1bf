import code from 'wasm:adpcm';
import type { BlockDecoderExports } from './block-decoders.js';
import { WasmModule } from './module.js';

export const adpcmModule = new WasmModule<BlockDecoderExports>(code);
