import code from 'wasm:he-aac-decoder';
import type { AacDecoderExports } from './aac-decoder.js';
import { WasmModule } from './module.js';

export const heAacDecoderModule = new WasmModule<AacDecoderExports>(code);
