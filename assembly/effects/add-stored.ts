import { add, mul } from '../dsp/complex';


@inline
function addFourFrames(left: usize, right: usize, from: usize, gains: v128): void {
  // Each lane holds one frame.
  const pairs = v128.load(from);
  v128.store(
    left,
    add(v128.load(left), mul(f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(pairs, 16), 16)), gains)),
  );
  v128.store(right, add(v128.load(right), mul(f32x4.convert_i32x4_s(i32x4.shr_s(pairs, 16)), gains)));
}

/**
 * Adds `gain` times the little-endian 16-bit stereo at `from` to two rows `stride` bytes apart, as `unpackSamples` and
 * `addRamped` would. `frames` is a multiple of 16.
 */
export function addShortStereo(sum: usize, stride: usize, from: usize, frames: i32, gain: f32): void {
  const gains = f32x4.splat(gain / 32768);
  for (const end = sum + <usize>frames * 4; sum < end; sum += 64, from += 64) {
    addFourFrames(sum, sum + stride, from, gains);
    addFourFrames(sum + 16, sum + stride + 16, from + 16, gains);
    addFourFrames(sum + 32, sum + stride + 32, from + 32, gains);
    addFourFrames(sum + 48, sum + stride + 48, from + 48, gains);
  }
}
