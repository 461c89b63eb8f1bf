import code from 'wasm:flac-decoder';
import type { BlockDecoderExports } from './block-decoders.js';
import { WasmModule } from './module.js';

export const flacDecoderModule = new WasmModule<BlockDecoderExports>(code);
