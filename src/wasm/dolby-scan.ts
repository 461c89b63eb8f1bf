import code from 'wasm:dolby-scan';
import { WasmModule } from './module.js';
import type { ColumnExports, ScanFunction } from './scan.js';

export const dolbyScanModule = new WasmModule<
  ColumnExports & Record<'scanAc3' | 'scanAc4' | 'scanTrueHd', ScanFunction>
>(code);
