// Reads between the samples of a signal that fills at most half of its band, which a short windowed sinc
// can do cleanly. Each tap is a parabola in the position, piece by piece, so any ratio needs one table.
import { allocate } from '../heap';
import { add, mul, sine } from './complex';
import { kaiser } from './kaiser';

const TAPS = 16;
const BETA = 13.0;
const PIECES = 64;
/** A piece has three rows of taps: the constant, linear and square terms. */
const ROW: usize = TAPS * 4;
const PIECE: usize = 3 * ROW;

/** A tap's weight, `fraction` of a sample past the sample under tap 7. */
function weight(tap: i32, fraction: f64, sineOfFraction: f64, peak: f64): f64 {
  const x = fraction + (TAPS / 2 - 1 - tap);
  if (x == 0) return 1;
  const sinc = (tap & 1 ? sineOfFraction : -sineOfFraction) / (Math.PI * x);
  return (sinc * kaiser(x / (TAPS / 2), BETA)) / peak;
}

/** Returns the table for `interpolate`. `free` releases it. */
export function createInterpolator(): usize {
  const table = allocate(<usize>PIECES * PIECE);
  const peak = kaiser(0, BETA);
  for (let piece = 0; piece < PIECES; piece++) {
    const from = <f64>piece / PIECES;
    const middle = from + 0.5 / PIECES;
    const to = from + 1.0 / PIECES;
    const fromSine = sine(Math.PI * from);
    const middleSine = sine(Math.PI * middle);
    const toSine = sine(Math.PI * to);
    for (let tap = 0; tap < TAPS; tap++) {
      const a = weight(tap, from, fromSine, peak);
      const b = weight(tap, middle, middleSine, peak);
      const c = weight(tap, to, toSine, peak);
      const at = table + PIECE * piece + tap * 4;
      store<f32>(at, <f32>a);
      store<f32>(at, <f32>(4 * b - 3 * a - c), ROW);
      store<f32>(at, <f32>(2 * (a + c) - 4 * b), 2 * ROW);
    }
  }
  return table;
}


@inline
function fourTaps(piece: usize, x: v128): v128 {
  return add(v128.load(piece), mul(x, add(v128.load(piece, ROW), mul(x, v128.load(piece, 2 * ROW)))));
}


@inline
function sumOfLanes(lanes: v128): f32 {
  const pairs = add(lanes, v128.shuffle<f32>(lanes, lanes, 2, 3, 2, 3));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/**
 * Writes `frames` frames, of which frame n is the input at (`phase` + n * `step`) / `period` samples.
 * It reads from 7 samples before each position to 8 after. `phase` is below `period`, and that below 2^30.
 */
export function interpolate(
  table: usize,
  input: usize,
  inputStride: usize,
  output: usize,
  outputStride: usize,
  channels: i32,
  frames: i32,
  phase: i32,
  step: i32,
  period: i32,
): void {
  const wholeStep = <usize>(step / period) * 4;
  const phaseStep = step % period;
  const toFixedPoint = ((<u64>PIECES) << 56) / period;
  input -= (TAPS / 2 - 1) * 4;
  for (const end = output + <usize>frames * 4; output < end; output += 4) {
    const position = <u64>phase * toFixedPoint;
    const piece = table + PIECE * <usize>(position >> 56);
    const x = mul(
      f32x4.convert_i32x4_s(i32x4.splat((<i32>(position >> 32)) & 0xffffff)),
      f32x4.splat(1.0 / 16777216),
    );
    const a = fourTaps(piece, x);
    const b = fourTaps(piece + 16, x);
    const c = fourTaps(piece + 32, x);
    const d = fourTaps(piece + 48, x);
    for (
      let left = channels, from = input, to = output;
      left > 0;
      left--, from += inputStride, to += outputStride
    ) {
      const early = add(mul(a, v128.load(from)), mul(b, v128.load(from, 16)));
      const late = add(mul(c, v128.load(from, 32)), mul(d, v128.load(from, 48)));
      store<f32>(to, sumOfLanes(add(early, late)));
    }
    phase += phaseStep;
    const carry = <i32>(phase >= period);
    phase -= period & -carry;
    input += wholeStep + carry * 4;
  }
}
