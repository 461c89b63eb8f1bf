// Peaks of cells of 32 frames: of their samples, or of the signal between them (ITU-R BS.1770, annex 2).
// The interpolator for a fraction f is the mirror image of that for 1 - f, so one pass over the sums and
// differences of opposite samples gives both.
import { add, mul, sine, sub } from '../dsp/complex';
import { kaiser } from '../dsp/kaiser';
import { greatestOf } from '../dsp/lanes';
import { allocate } from '../heap';

export const CELL = 32;
/** Samples that the interpolator reads on each side. */
const REACH = 16;
const BETA = 7.0;
/** The sum of its taps' magnitudes is under this, so no true peak is this many times the samples around it. */
const MOST_GAIN: f32 = 2.5;
/** An even and an odd weight, as vectors, for each pair of samples. */
const PHASE_BYTES: usize = REACH * 32;

function tap(distance: i32, fraction: f64): f64 {
  const x = distance + fraction;
  const sinc = ((distance & 1 ? -1 : 1) * sine(Math.PI * fraction)) / (Math.PI * x);
  return (sinc * kaiser(x / REACH, BETA)) / kaiser(0, BETA);
}

/** Returns the table for oversampling by `2 * phases`. `free` releases it. */
export function createPhases(phases: i32): usize {
  const table = allocate(<usize>phases * PHASE_BYTES);
  for (let phase = 0, at = table; phase < phases; phase++) {
    const fraction = <f64>(phase + 1) / (2 * phases);
    for (let distance = 0; distance < REACH; distance++, at += 32) {
      const before = tap(distance, fraction);
      const after = tap(distance, 1 - fraction);
      v128.store(at, f32x4.splat(<f32>((before + after) / 2)));
      v128.store(at, f32x4.splat(<f32>((before - after) / 2)), 16);
    }
  }
  return table;
}


@inline
function magnitudes(row: usize, frames: i32): v128 {
  let peaks = f32x4.splat(0);
  for (const end = row + <usize>frames * 4; row < end; row += 32)
    peaks = f32x4.pmax(peaks, f32x4.pmax(f32x4.abs(v128.load(row)), f32x4.abs(v128.load(row, 16))));
  return peaks;
}

/** The greatest magnitudes at one pair of fractions after each of eight samples. */
@inline
function between(row: usize, weights: usize): v128 {
  let even = f32x4.splat(0);
  let odd = even;
  let nextEven = even;
  let nextOdd = even;
  for (let before = row, after = row + 4; after <= row + REACH * 4; before -= 4, after += 4, weights += 32) {
    const evenWeight = v128.load(weights);
    const oddWeight = v128.load(weights, 16);
    even = add(even, mul(add(v128.load(before), v128.load(after)), evenWeight));
    odd = add(odd, mul(sub(v128.load(before), v128.load(after)), oddWeight));
    nextEven = add(nextEven, mul(add(v128.load(before, 16), v128.load(after, 16)), evenWeight));
    nextOdd = add(nextOdd, mul(sub(v128.load(before, 16), v128.load(after, 16)), oddWeight));
  }
  return f32x4.pmax(add(f32x4.abs(even), f32x4.abs(odd)), add(f32x4.abs(nextEven), f32x4.abs(nextOdd)));
}

/**
 * Writes each cell's peak over all channels, as floats at `to`, and returns the greatest. With `phases` it
 * reads 16 samples beyond each cell, and gives true peaks wherever they could be above `floor`.
 */
export function measurePeaks(
  to: usize,
  planes: usize,
  stride: usize,
  channels: i32,
  cells: i32,
  table: usize,
  phases: i32,
  floor: f32,
): f32 {
  let greatest: f32 = 0;
  for (; cells > 0; cells--, to += 4, planes += CELL * 4) {
    let peaks = f32x4.splat(0);
    for (let channel = 0, row = planes; channel < channels; channel++, row += stride) {
      peaks = f32x4.pmax(peaks, magnitudes(row, CELL));
      if (!phases || greatestOf(magnitudes(row - REACH * 4, CELL + 2 * REACH)) * MOST_GAIN <= floor) continue;
      for (let weights = table; weights < table + <usize>phases * PHASE_BYTES; weights += PHASE_BYTES)
        for (let at = row; at < row + CELL * 4; at += 32) peaks = f32x4.pmax(peaks, between(at, weights));
    }
    store<f32>(to, greatestOf(peaks));
    greatest = max(greatest, greatestOf(peaks));
  }
  return greatest;
}
