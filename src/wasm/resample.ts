import code from 'wasm:resample';
import { WasmModule } from './module.js';

/** The exports of assembly/resample.ts, where each states its contract. */
export interface ResampleExports {
  createFftResampler(inputSize: number, outputSize: number, stop: number): number;
  freeFftResampler(plan: number): void;
  resampleWindows(
    plan: number,
    input: number,
    inputHop: number,
    output: number,
    outputHop: number,
    start: number,
    samples: number,
  ): void;
  createInterpolator(): number;
  interpolate(
    table: number,
    input: number,
    inputStride: number,
    output: number,
    outputStride: number,
    channels: number,
    frames: number,
    phase: number,
    step: number,
    period: number,
  ): void;
}

/** The resampler's two stages. */
export const resampleModule = new WasmModule<ResampleExports>(code);
