import code from 'wasm:scan';
import { WasmModule } from './module.js';

/** What every scanning module exports, from assembly/scan/columns.ts. */
export interface ColumnExports {
  pack(scan: number, data: number): void;
  stamp(scan: number, times: number, origin: number, elapsed: number, ticksPerSample: number): void;
}

/** Runs `scanFrames` of assembly/scan/scanner.ts with one framing. */
export type ScanFunction = (scan: number, data: number, length: number, last: boolean) => void;

export const scanModule = new WasmModule<ColumnExports & Record<'scanAmr' | 'scanAdts', ScanFunction>>(code);
