import base64 from 'wasm:start-codes';
import { WasmModule } from './module.js';

export const startCodesModule = new WasmModule<{
  findStartCodes(data: number, length: number, found: number): number;
}>(base64);
