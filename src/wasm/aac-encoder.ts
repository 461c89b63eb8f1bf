import code from 'wasm:aac-encoder';
import { WasmModule } from './module.js';
import type { SegmentExports } from './segments.js';

export const aacEncoderModule = new WasmModule<SegmentExports>(code);
