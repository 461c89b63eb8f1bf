// Searches and sums over rows, which may start anywhere and are padded by three samples.
import { firstLanes, greatestOf } from '../dsp/lanes';

/** A bit for each of the four frames from `at` in which some channel is louder than `level`. */
@inline
function loudFrames(planes: usize, stride: usize, channels: i32, frames: i32, at: i32, level: f32): i32 {
  let peaks = f32x4.splat(0);
  for (let row = planes + <usize>at * 4; channels > 0; channels--, row += stride)
    peaks = f32x4.pmax(peaks, f32x4.abs(v128.load(row)));
  return i32x4.bitmask(v128.and(f32x4.gt(peaks, f32x4.splat(level)), firstLanes(frames - at)));
}

/** The first frame in which some channel is louder than `level`, or -1. */
export function firstAbove(planes: usize, stride: usize, channels: i32, frames: i32, level: f32): i32 {
  for (let at = 0; at < frames; at += 4) {
    const loud = loudFrames(planes, stride, channels, frames, at, level);
    if (loud) return at + ctz(loud);
  }
  return -1;
}

/** The last such frame, or -1. */
export function lastAbove(planes: usize, stride: usize, channels: i32, frames: i32, level: f32): i32 {
  for (let at = (frames - 1) & ~3; at >= 0; at -= 4) {
    const loud = loudFrames(planes, stride, channels, frames, at, level);
    if (loud) return at + 31 - clz(loud);
  }
  return -1;
}

/** Takes a row into three doubles at `summary`: the least sample, the greatest, and the sum of squares. */
export function summarise(summary: usize, row: usize, frames: i32): void {
  const first = v128.load32_splat(row);
  let least = first;
  let greatest = first;
  let squares = f64x2.splat(0);
  for (; frames > 0; frames -= 4, row += 16) {
    const inside = firstLanes(frames);
    const samples = v128.bitselect(v128.load(row), first, inside);
    least = f32x4.pmin(least, samples);
    greatest = f32x4.pmax(greatest, samples);
    const four = v128.and(f32x4.mul(samples, samples), inside);
    const two = f32x4.add(four, v128.shuffle<f32>(four, four, 2, 3, 0, 1));
    squares = f64x2.add(squares, f64x2.promote_low_f32x4(two));
  }
  store<f64>(summary, min<f64>(load<f64>(summary), -greatestOf(f32x4.neg(least))));
  store<f64>(summary, max<f64>(load<f64>(summary, 8), greatestOf(greatest)), 8);
  const sum = f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
  store<f64>(summary, load<f64>(summary, 16) + sum, 16);
}
