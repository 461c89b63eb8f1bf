// A look-ahead limiter. The gain runs in straight lines from the end of one cell to the end of the next.
import { add, mul } from '../dsp/complex';
import { clamp } from '../dsp/quantise';
import { CELL } from './peaks';

/** The most gain at a cell's end that suits it and the next, and comes down in time for those beyond. */
@inline
function allowedGain(peaks: usize, ahead: i32, ceiling: f32): f32 {
  let allowed: f32 = 1;
  for (let cell = 0; cell <= ahead; cell++) {
    const peak = load<f32>(peaks + cell * 4);
    if (peak <= ceiling) continue;
    const needed = ceiling / peak;
    allowed = min(allowed, needed + ((1 - needed) * <f32>max(0, cell - 1)) / <f32>ahead);
  }
  return allowed;
}


@inline
function scaleCell(row: usize, from: f32, to: f32, ceiling: f32): void {
  const slope = f32x4.splat((to - from) / <f32>CELL);
  let index = f32x4(0, 1, 2, 3);
  for (const end = row + CELL * 4; row < end; row += 16, index = add(index, f32x4.splat(4))) {
    const scaled = mul(v128.load(row), add(f32x4.splat(from), mul(slope, index)));
    v128.store(row, clamp(scaled, f32x4.splat(-ceiling), f32x4.splat(ceiling)));
  }
}

/**
 * Limits `cells` cells in place, given their `peaks` and `ahead` more. `state` is the gain as a float, and an
 * integer. After a peak the gain stays for `hold` cells, so that it does not follow the waves of a low note,
 * and then makes up the share `release` of its loss in each.
 */
export function limit(
  state: usize,
  planes: usize,
  stride: usize,
  channels: i32,
  cells: i32,
  peaks: usize,
  ceiling: f32,
  ahead: i32,
  hold: i32,
  release: f32,
): void {
  let gain = load<f32>(state);
  let held = load<i32>(state, 4);
  for (; cells > 0; cells--, planes += CELL * 4, peaks += 4) {
    const allowed = allowedGain(peaks, ahead, ceiling);
    held = allowed < 1 && allowed <= gain * 1.01 ? hold : max(0, held - 1);
    const recovered: f32 = gain > 0.9999 ? 1 : gain + max<f32>((1 - gain) * release, 1e-6);
    const next = min(allowed, held ? gain : recovered);
    if (gain < 1 || next < 1)
      for (let channel = 0; channel < channels; channel++)
        scaleCell(planes + channel * stride, gain, next, ceiling);
    gain = next;
  }
  store<f32>(state, gain);
  store<i32>(state, held, 4);
}
