// Gains and clipping. Rows may start anywhere, and nothing past their last sample is changed.
import { add, mul } from '../dsp/complex';
import { firstLanes } from '../dsp/lanes';
import { clamp, quantise } from '../dsp/quantise';

/** `gain + slope * n` for four n from `index`: in doubles, so that it is the same however a ramp is cut. */
@inline
function gainsAt(gain: f64, slope: f64, index: f64): v128 {
  const first = f64x2.add(f64x2.splat(index), f64x2(0, 1));
  const low = f64x2.add(f64x2.splat(gain), f64x2.mul(f64x2.splat(slope), first));
  const high = f64x2.add(f64x2.splat(gain), f64x2.mul(f64x2.splat(slope), f64x2.add(first, f64x2.splat(2))));
  return v128.shuffle<f64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
}


@inline
function combine(to: usize, from: usize, gains: v128, adds: bool): v128 {
  const scaled = mul(v128.load(from), gains);
  return adds ? add(v128.load(to), scaled) : scaled;
}


@inline
function apply(to: usize, from: usize, frames: i32, gain: f64, slope: f64, index: f64, adds: bool): void {
  const end = to + <usize>(frames & ~3) * 4;
  if (slope == 0) {
    const gains = f32x4.splat(<f32>gain);
    for (; to + 64 <= end; to += 64, from += 64) {
      v128.store(to, combine(to, from, gains, adds));
      v128.store(to, combine(to + 16, from + 16, gains, adds), 16);
      v128.store(to, combine(to + 32, from + 32, gains, adds), 32);
      v128.store(to, combine(to + 48, from + 48, gains, adds), 48);
    }
    for (; to < end; to += 16, from += 16) v128.store(to, combine(to, from, gains, adds));
  }
  for (; to < end; to += 16, from += 16, index += 4)
    v128.store(to, combine(to, from, gainsAt(gain, slope, index), adds));
  const last = combine(to, from, gainsAt(gain, slope, index), adds);
  v128.store(to, v128.bitselect(last, v128.load(to), firstLanes(frames & 3)));
}

/** Multiplies sample n of `row` by `gain + slope * (index + n)`. */
export function ramp(row: usize, frames: i32, gain: f64, slope: f64, index: f64): void {
  apply(row, row, frames, gain, slope, index, false);
}

/** Adds what `ramp` would make of `row` to `sum`. */
export function addRamped(sum: usize, row: usize, frames: i32, gain: f64, slope: f64, index: f64): void {
  apply(sum, row, frames, gain, slope, index, true);
}

/** Clips a row to ±1. Returns how many samples that changed. */
export function clip(row: usize, frames: i32): i32 {
  let changed = 0;
  for (; frames > 0; frames -= 4, row += 16) {
    const samples = v128.load(row);
    const isOver = v128.and(f32x4.gt(f32x4.abs(samples), f32x4.splat(1)), firstLanes(frames));
    if (!v128.any_true(isOver)) continue;
    v128.store(row, v128.bitselect(clamp(samples, f32x4.splat(-1), f32x4.splat(1)), samples, isOver));
    changed += popcnt(i32x4.bitmask(isOver));
  }
  return changed;
}

/** Rounds a row to 16-bit integers at `to`, which is padded to a multiple of four. */
export function toInt16(to: usize, row: usize, frames: i32): void {
  for (; frames > 0; frames -= 4, row += 16, to += 8) {
    const whole = quantise(v128.load(row), f32x4.splat(32768));
    v128.store64_lane(to, i16x8.narrow_i32x4_s(whole, whole), 0);
  }
}
