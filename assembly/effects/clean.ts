import { clamp } from '../dsp/quantise';

/** Room for floats that were scaled as integers, while products of spectra stay finite. */
const LOUDEST: f32 = 16777216;

/** Multiplies a row by `scale`, with 0 for NaN and infinities. The row is padded to a multiple of four. */
export function clean(row: usize, frames: i32, scale: f32): void {
  const scales = f32x4.splat(scale);
  for (const end = row + <usize>frames * 4; row < end; row += 16) {
    const samples = f32x4.mul(v128.load(row), scales);
    const isFinite = f32x4.lt(f32x4.abs(samples), f32x4.splat(Infinity));
    v128.store(row, clamp(v128.and(samples, isFinite), f32x4.splat(-LOUDEST), f32x4.splat(LOUDEST)));
  }
}
