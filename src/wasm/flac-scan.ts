import code from 'wasm:flac-scan';

import { WasmModule } from './module.js';

export interface FlacScanExports {
  scanFlac(
    data: number,
    length: number,
    last: boolean,
    blockSize: number,
    rows: number,
    capacity: number,
  ): number;
}

export const flacScanModule = new WasmModule<FlacScanExports>(code);
