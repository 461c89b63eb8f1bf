// The rising halves of the sine and Kaiser-Bessel derived windows, ISO/IEC 14496-3 §4.6.11.3.2.
import { FRAME_LINES, SHORT_LINES } from './bands';

/** Values of `window_sequence`. */
export const ONLY_LONG = 0;
export const LONG_START = 1;
export const EIGHT_SHORT = 2;
export const LONG_STOP = 3;

/** Values of `window_shape`. */
export const SINE_SHAPE = 0;
export const KBD_SHAPE = 1;

const LONG_BYTES = FRAME_LINES * 4;
const SHAPE_BYTES = LONG_BYTES + SHORT_LINES * 4;

let windows: usize = 0;

/** sin(π(n + ½) / 2·length), by rotation. */
function fillSine(target: usize, length: i32, halfStepSine: f64): void {
  let sine = halfStepSine;
  let cosine = Math.sqrt(1 - sine * sine);
  const stepSine = 2 * sine * cosine;
  const stepCosine = 1 - 2 * sine * sine;
  for (let n = 0; n < length; n++) {
    store<f32>(target + (n << 2), <f32>sine);
    const next = sine * stepCosine + cosine * stepSine;
    cosine = cosine * stepCosine - sine * stepSine;
    sine = next;
  }
}

/** The Kaiser kernel at `n` of `length`: the power series of the Bessel function I₀. */
function kaiser(n: i32, length: i32, alpha: f64): f64 {
  const scale = (Math.PI * alpha) / length;
  const quarterSquare = scale * scale * n * (length - n);
  let sum = 1.0;
  for (let k = 1.0, term = 1.0; term > sum * 1e-10; k++) {
    term *= quarterSquare / (k * k);
    sum += term;
  }
  return sum;
}

/** The kernel is symmetric, so its running sum over one half gives both halves. */
function fillKbd(target: usize, length: i32, alpha: f64): void {
  const half = length >> 1;
  let sum = 0.0;
  for (let n = 0; n < half; n++) {
    sum += kaiser(n, length, alpha);
    store<f32>(target + (n << 2), <f32>sum);
  }
  const total = 2 * sum + kaiser(half, length, alpha);
  for (let n = 0; n < half; n++) {
    const share = <f64>load<f32>(target + (n << 2)) / total;
    store<f32>(target + (n << 2), <f32>Math.sqrt(share));
    store<f32>(target + ((length - 1 - n) << 2), <f32>Math.sqrt(1 - share));
  }
}

/** Computes the windows, unless that is done. Call it before `longWindow` or `shortWindow`. */
export function prepareWindows(): void {
  if (windows) return;
  windows = heap.alloc(2 * SHAPE_BYTES);
  fillSine(longWindow(SINE_SHAPE), FRAME_LINES, 0.0007669903187427045); // sin(π / 4096)
  fillSine(shortWindow(SINE_SHAPE), SHORT_LINES, 0.006135884649154475); // sin(π / 512)
  fillKbd(longWindow(KBD_SHAPE), FRAME_LINES, 4);
  fillKbd(shortWindow(KBD_SHAPE), SHORT_LINES, 6);
}

/** The address of 1024 rising `f32`, aligned for `v128`. The falling half is their mirror image. */
@inline
export function longWindow(shape: i32): usize {
  return windows + shape * SHAPE_BYTES;
}

/** The address of 128 rising `f32`, aligned for `v128`. */
@inline
export function shortWindow(shape: i32): usize {
  return longWindow(shape) + LONG_BYTES;
}
