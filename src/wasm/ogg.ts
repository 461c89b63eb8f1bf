import code from 'wasm:ogg';

import { WasmModule } from './module.js';

export interface OggExports {
  pageChecksum(page: number, bytes: number): number;
}

export const oggModule = new WasmModule<OggExports>(code);
