import code from 'wasm:levels';
import type { DspExports } from './dsp.js';
import { WasmModule } from './module.js';

type Search = (planes: number, stride: number, channels: number, frames: number, level: number) => number;

/** The exports of assembly/levels.ts, where each states its contract. */
export interface LevelsExports {
  unpackSamples: DspExports['unpackSamples'];
  clean(row: number, frames: number, scale: number): void;
  firstAbove: Search;
  lastAbove: Search;
  summarise(summary: number, row: number, frames: number): void;
  ramp(row: number, frames: number, gain: number, slope: number, index: number): void;
  addRamped(sum: number, row: number, frames: number, gain: number, slope: number, index: number): void;
  addShortStereo(sum: number, stride: number, from: number, frames: number, gain: number): void;
  clip(row: number, frames: number): number;
  toInt16(to: number, row: number, frames: number): void;
}

/** Gains, sums and searches for silence. */
export const levelsModule = new WasmModule<LevelsExports>(code);
