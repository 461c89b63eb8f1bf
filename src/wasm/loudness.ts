import code from 'wasm:loudness';
import { WasmModule } from './module.js';

/** Frames in a cell of `measurePeaks`, and those that it reads on each side for true peaks. */
export const PEAK_CELL = 32;
export const PEAK_REACH = 16;

/** The exports of assembly/loudness.ts, where each states its contract. */
export interface LoudnessExports {
  clean(row: number, frames: number, scale: number): void;
  weigh(filter: number, state: number, first: number, second: number, frames: number): void;
  createPhases(phases: number): number;
  measurePeaks(
    to: number,
    planes: number,
    stride: number,
    channels: number,
    cells: number,
    table: number,
    phases: number,
    floor: number,
  ): number;
  limit(
    state: number,
    planes: number,
    stride: number,
    channels: number,
    cells: number,
    peaks: number,
    ceiling: number,
    ahead: number,
    hold: number,
    release: number,
  ): void;
}

/** The loudness meter and the limiter. */
export const loudnessModule = new WasmModule<LoudnessExports>(code);
