import code from 'wasm:dsp';
import { WasmModule } from './module.js';

/** The kernels' numbers for the ways to store a sample, as in assembly/dsp/sample-layout.ts. */
export const ENCODINGS = { s: 0, u: 1, f: 2, alaw: 3, mulaw: 4 } as const;

/** Converts between the interleaved samples at `stored` and rows of floats. */
type SampleConverter = (
  stored: number,
  encoding: number,
  bytes: number,
  bigEndian: boolean,
  planes: number,
  stride: number,
  channels: number,
  frames: number,
) => void;

/** The exports of assembly/dsp.ts, where each states its contract. */
export interface DspExports {
  unpackSamples: SampleConverter;
  packSamples: SampleConverter;
  dither(row: number, frames: number, bits: number, channel: number, position: number): void;
  amplify(to: number, source: number, samples: number, gain: number): void;
  accumulate(sum: number, source: number, samples: number, gain: number): void;
  mixRows(to: number, planes: number, stride: number, channels: number, gains: number, frames: number): void;
}

/** Sample formats and mixing. */
export const dspModule = new WasmModule<DspExports>(code);
