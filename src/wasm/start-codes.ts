import code from 'wasm:start-codes';
import { WasmModule } from './module.js';

export const startCodesModule = new WasmModule<{
  findStartCodes(data: number, length: number, found: number): number;
}>(code);
