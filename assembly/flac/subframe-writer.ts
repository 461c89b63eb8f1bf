// Writes a channel as the smallest of a constant, a fixed predictor, a linear one and verbatim samples.
// Rows of samples have 16 readable ones before them and 8 after.
import { BitWriter } from '../bits/writer';
import { CONSTANT, FIXED, FIXED_COEFFICIENTS, LINEAR, VERBATIM } from './fixed';
import { BLOCK_SIZE, findPredictor, MAX_ORDER, Predictor, PREDICTOR_BYTES } from './predictor';
import { PLAN_BYTES, planRice, RicePlan, writeRice } from './rice';

const RESIDUAL_BYTES = (BLOCK_SIZE + 8) * 4;
/** The linear predictor's, then the fixed one's. */
const RESIDUALS = memory.data(2 * RESIDUAL_BYTES, 16);
const PLANS = memory.data(2 * PLAN_BYTES, 8);
const PREDICTOR = memory.data(PREDICTOR_BYTES, 8);
const COEFFICIENTS = memory.data(MAX_ORDER * 4, 16);


@inline
function fold(residuals: v128): v128 {
  return v128.xor(i32x4.shl(residuals, 1), i32x4.shr_s(residuals, 31));
}

/** For sums that need more than 32 bits. Returns whether every residual fits in 31. */
function subtractWide(samples: usize, count: i32, order: i32, shift: i32, to: usize): bool {
  let seen: i64 = 0;
  for (let index = order; index < count; index++) {
    let sum: i64 = 0;
    for (let tap = 0; tap < order; tap++)
      sum += <i64>load<i32>(COEFFICIENTS + tap * 4) * <i64>load<i32>(samples + (index - 1 - tap) * 4);
    const residual = <i64>load<i32>(samples + index * 4) - (sum >> shift);
    const folded = (residual << 1) ^ (residual >> 63);
    store<u32>(to + index * 4, <u32>folded);
    seen |= folded;
  }
  return seen >> 31 == 0;
}

function subtract(samples: usize, count: i32, coefficients: usize, order: i32, shift: i32, to: usize): void {
  for (let at = 0; at < count * 4; at += 32) {
    let sum = i32x4.splat(0);
    let next = sum;
    for (let tap = 0, from = samples + at - 4; tap < order * 4; tap += 4, from -= 4) {
      const coefficient = v128.load32_splat(coefficients + tap);
      sum = i32x4.add(sum, i32x4.mul(coefficient, v128.load(from)));
      next = i32x4.add(next, i32x4.mul(coefficient, v128.load(from, 16)));
    }
    v128.store(to + at, fold(i32x4.sub(v128.load(samples + at), i32x4.shr_s(sum, shift))));
    v128.store(to + at, fold(i32x4.sub(v128.load(samples + at, 16), i32x4.shr_s(next, shift))), 16);
  }
}

function plan(ricePlan: RicePlan, residuals: usize, count: i32, order: i32): void {
  memory.fill(residuals, 0, order * 4);
  v128.store(residuals + count * 4, i32x4.splat(0));
  planRice(ricePlan, residuals, count, order);
}

/** The fixed order whose residuals are smallest, judged on every fourth vector. */
function chooseFixedOrder(samples: usize, count: i32): i32 {
  let best = 0;
  let least = f32.MAX_VALUE;
  for (let order = 0; order <= 4 && count >= 8; order++) {
    let sums = f32x4.splat(0);
    for (let at = samples + 16; at + 16 <= samples + count * 4; at += 64) {
      let residual = v128.load(at);
      for (let tap = 0; tap < order; tap++)
        residual = i32x4.sub(
          residual,
          i32x4.mul(
            v128.load32_splat(FIXED_COEFFICIENTS + order * 16 + tap * 4),
            v128.load(at - 4 - tap * 4),
          ),
        );
      sums = f32x4.add(sums, f32x4.convert_i32x4_s(i32x4.abs(residual)));
    }
    const sum =
      f32x4.extract_lane(sums, 0) +
      f32x4.extract_lane(sums, 1) +
      f32x4.extract_lane(sums, 2) +
      f32x4.extract_lane(sums, 3);
    if (sum >= least) break;
    least = sum;
    best = order;
  }
  return best;
}

/** Rounds the taps to `precision` bits, carrying each one's error to the next. Returns the shift, or -1. */
function quantiseTaps(predictor: Predictor, precision: i32): i32 {
  let largest = 0.0;
  for (let tap = 0; tap < predictor.order; tap++)
    largest = max(largest, abs(load<f64>(predictor.taps + tap * 8)));
  const limit = <f64>((1 << (precision - 1)) - 1);
  let shift = 15;
  while (shift >= 0 && !(largest * <f64>(1 << shift) <= limit)) shift--;
  for (let tap = 0, error = 0.0; shift >= 0 && tap < predictor.order; tap++) {
    error += load<f64>(predictor.taps + tap * 8) * <f64>(1 << shift);
    const coefficient = min(max(nearest(error), -limit), limit);
    store<i32>(COEFFICIENTS + tap * 4, <i32>coefficient);
    error -= coefficient;
  }
  return shift;
}

/** Leaves the linear predictor's residuals and plan first in their arrays. Returns whether they are usable. */
function tryLinear(samples: usize, count: i32, width: u32, order: i32, shift: i32): bool {
  let reach: i64 = 0;
  for (let tap = 0; tap < order; tap++) reach += abs(load<i32>(COEFFICIENTS + tap * 4));
  if ((reach + (1 << shift)) << (width - 1) < 0x7fffffff && shift > 0)
    subtract(samples, count, COEFFICIENTS, order, shift, RESIDUALS);
  else if (!subtractWide(samples, count, order, shift, RESIDUALS)) return false;
  plan(changetype<RicePlan>(PLANS), RESIDUALS, count, order);
  return true;
}

function writeValues(writer: BitWriter, values: usize, count: i32, width: u32): void {
  for (let index = 0; index < count; index++)
    writer.write(load<u32>(values + index * 4) & ((1 << width) - 1), width);
}

/** How many low bits are zero in every sample, §9.2.2; none in silence. It may overwrite the vector after them. */
export function wastedBits(samples: usize, count: i32): i32 {
  let seen = i32x4.splat(0);
  v128.store(samples + count * 4, seen);
  for (let at = 0; at < count * 4; at += 16) seen = v128.or(seen, v128.load(samples + at));
  seen = v128.or(seen, v128.shuffle<u64>(seen, seen, 1, 0));
  return ctz(i32x4.extract_lane(seen, 0) | i32x4.extract_lane(seen, 1)) & 31;
}

/** Writes `count` samples of up to 25 bits. It may shift them in place. */
export function writeSubframe(writer: BitWriter, samples: usize, count: i32, width: u32): void {
  const first = load<i32>(samples);
  v128.store(samples + count * 4, i32x4.splat(first));
  let differences = i32x4.splat(0);
  for (let at = 0; at < count * 4; at += 16)
    differences = v128.or(differences, v128.xor(v128.load(samples + at), i32x4.splat(first)));
  if (!v128.any_true(differences)) {
    writer.write(CONSTANT << 1, 8);
    writeValues(writer, samples, 1, width);
    return;
  }
  const wasted = wastedBits(samples, count);
  for (let at = samples; wasted && at < samples + count * 4; at += 16)
    v128.store(at, i32x4.shr_s(v128.load(at), wasted));
  width -= wasted;

  // Decoders keep to 32-bit sums for 16-bit sound only while the precision allows it.
  const precision = width > 17 ? 15 : min(13, 28 - <i32>width);
  const predictor = changetype<Predictor>(PREDICTOR);
  findPredictor(predictor, samples, count, MAX_ORDER, <f32>(precision + <i32>width));
  const shift = predictor.order > 0 ? quantiseTaps(predictor, precision) : -1;
  const linear = changetype<RicePlan>(PLANS);
  const linearBits =
    shift >= 0 && tryLinear(samples, count, width, predictor.order, shift)
      ? linear.bits + 9 + predictor.order * (precision + width)
      : u64.MAX_VALUE;
  const fixed = changetype<RicePlan>(PLANS + PLAN_BYTES);
  const fixedOrder = chooseFixedOrder(samples, count);
  subtract(samples, count, FIXED_COEFFICIENTS + fixedOrder * 16, fixedOrder, 0, RESIDUALS + RESIDUAL_BYTES);
  plan(fixed, RESIDUALS + RESIDUAL_BYTES, count, fixedOrder);
  const fixedBits = fixed.bits + fixedOrder * width;

  const isVerbatim = min(linearBits, fixedBits) >= <u64>(count * width);
  const isLinear = linearBits < fixedBits;
  const order = isVerbatim ? count : isLinear ? predictor.order : fixedOrder;
  writer.write(((isVerbatim ? VERBATIM : (isLinear ? LINEAR : FIXED) + order) << 1) | (<i32>(wasted > 0)), 8);
  if (wasted) writer.write(1, wasted);
  writeValues(writer, samples, order, width);
  if (isVerbatim) return;
  if (isLinear) {
    writer.write(((precision - 1) << 5) | shift, 4 + 5);
    writeValues(writer, COEFFICIENTS, order, precision);
  }
  writeRice(writer, isLinear ? linear : fixed, RESIDUALS + (isLinear ? 0 : RESIDUAL_BYTES), count, order);
}
