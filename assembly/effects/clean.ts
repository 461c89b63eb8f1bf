import { clamp } from '../dsp/quantise';

/** Room for floats that were scaled as integers, while products of spectra stay finite. */
const LOUDEST: f32 = 16777216;

/** Without its sign, a float's bits grow with its size, and are largest for NaN. Reads up to 15 samples too many. */
function isClean(row: usize, frames: i32): bool {
  let most = i32x4.splat(0);
  for (const end = row + <usize>frames * 4; row < end; row += 64) {
    const first = i32x4.max_u(i32x4.shl(v128.load(row), 1), i32x4.shl(v128.load(row, 16), 1));
    const second = i32x4.max_u(i32x4.shl(v128.load(row, 32), 1), i32x4.shl(v128.load(row, 48), 1));
    most = i32x4.max_u(most, i32x4.max_u(first, second));
  }
  return i32x4.all_true(i32x4.le_u(most, i32x4.splat(reinterpret<i32>(LOUDEST) << 1)));
}

/** Multiplies a row by `scale`, with 0 for NaN and infinities. The row is padded to a multiple of four. */
export function clean(row: usize, frames: i32, scale: f32): void {
  if (scale == 1 && isClean(row, frames)) return;
  const scales = f32x4.splat(scale);
  for (const end = row + <usize>frames * 4; row < end; row += 16) {
    const samples = f32x4.mul(v128.load(row), scales);
    const isFinite = f32x4.lt(f32x4.abs(samples), f32x4.splat(Infinity));
    v128.store(row, clamp(v128.and(samples, isFinite), f32x4.splat(-LOUDEST), f32x4.splat(LOUDEST)));
  }
}
