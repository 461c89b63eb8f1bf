import code from 'wasm:stretch';
import { WasmModule } from './module.js';

/** The exports of assembly/stretch.ts, where each states its contract. */
export interface StretchExports {
  clean(row: number, frames: number, scale: number): void;
  makeGuide(
    guide: number,
    planes: number,
    stride: number,
    channels: number,
    frames: number,
    decimation: number,
  ): number;
  bestAlignment(wanted: number, candidates: number, length: number, count: number, preferred: number): number;
  createVocoder(size: number, hop: number, channels: number): number;
  freeVocoder(vocoder: number): void;
  addGrain(vocoder: number, input: number, inputStride: number, output: number, stride: number): void;
}

export const stretchModule = new WasmModule<StretchExports>(code);
