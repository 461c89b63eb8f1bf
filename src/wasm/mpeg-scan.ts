import code from 'wasm:mpeg-scan';
import type { ColumnExports, ScanFunction } from './scan.js';
import { WasmModule } from './module.js';

export const mpegScanModule = new WasmModule<ColumnExports & { scanMpeg: ScanFunction }>(code);
