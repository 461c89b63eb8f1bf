// Finds a block's linear predictor: a Tukey window, autocorrelation, and the Levinson-Durbin recursion.
import { cosine } from '../dsp/complex';
import { log2 } from '../dsp/logarithm';

export const BLOCK_SIZE = 4096;
export const MAX_ORDER = 12;

const WINDOW = memory.data(BLOCK_SIZE * 8, 16);
const WINDOWED = memory.data(128 + BLOCK_SIZE * 8 + 64, 16) + 128;
const CORRELATIONS = memory.data(16 * 8, 16);
const TAPS = memory.data(MAX_ORDER * 8, 16);

let windowLength = 0;


@unmanaged
export class Predictor {
  order: i32;
  /** About what the residual and the coefficients take. */
  bits: f32;

  /** An `f64` for each tap, the newest sample's first. */
  @inline get taps(): usize {
    return changetype<usize>(this) + 16;
  }
}

export const PREDICTOR_BYTES = 16 + MAX_ORDER * 8;

/** Flat over its middle half. */
function prepareWindow(length: i32): void {
  windowLength = length;
  const taper = length >> 2;
  memory.fill(WINDOW, 0, BLOCK_SIZE * 8);
  for (let index = 0; index < (length + 1) >> 1; index++) {
    const value = index < taper ? 0.5 - 0.5 * cosine((Math.PI * (<f64>index + 0.5)) / <f64>taper) : 1;
    store<f64>(WINDOW + index * 8, value);
    store<f64>(WINDOW + (length - 1 - index) * 8, value);
  }
}


@inline
function addProduct(sum: v128, samples: v128, at: usize, lag: usize): v128 {
  return f64x2.add(sum, f64x2.mul(samples, v128.load(at + (6 - lag) * 8)));
}


@inline
function storeSum(at: usize, sum: v128): void {
  store<f64>(at, f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1));
}

/** Seven lags from `first`. Single precision is too coarse for a spectrum that falls steeply. */
function correlate(count: i32, first: i32): void {
  let sum0 = f64x2.splat(0);
  let sum1 = sum0, sum2 = sum0, sum3 = sum0, sum4 = sum0, sum5 = sum0, sum6 = sum0; // prettier-ignore
  for (
    let at = WINDOWED, earlier = WINDOWED - (first + 6) * 8, end = WINDOWED + count * 8;
    at < end;
    at += 16, earlier += 16
  ) {
    const samples = v128.load(at);
    sum0 = addProduct(sum0, samples, earlier, 0);
    sum1 = addProduct(sum1, samples, earlier, 1);
    sum2 = addProduct(sum2, samples, earlier, 2);
    sum3 = addProduct(sum3, samples, earlier, 3);
    sum4 = addProduct(sum4, samples, earlier, 4);
    sum5 = addProduct(sum5, samples, earlier, 5);
    sum6 = addProduct(sum6, samples, earlier, 6);
  }
  const to = CORRELATIONS + first * 8;
  storeSum(to, sum0);
  storeSum(to + 8, sum1);
  storeSum(to + 16, sum2);
  storeSum(to + 24, sum3);
  storeSum(to + 32, sum4);
  storeSum(to + 40, sum5);
  storeSum(to + 48, sum6);
}

/** Picks the order up to `most` (6 or 12) that looks cheapest for `count` integer samples. Each tap costs `tapBits`. */
export function findPredictor(
  predictor: Predictor,
  samples: usize,
  count: i32,
  most: i32,
  tapBits: f32,
): void {
  if (count != windowLength) prepareWindow(count);
  for (let index = 0; index < count; index += 2) {
    v128.store(
      WINDOWED + index * 8,
      f64x2.mul(
        f64x2.convert_low_i32x4_s(v128.load64_zero(samples + index * 4)),
        v128.load(WINDOW + index * 8),
      ),
    );
  }
  for (let first = 0; first <= most; first += 7) correlate(count, first);
  let error = load<f64>(CORRELATIONS);
  predictor.order = 0;
  predictor.bits = error > 0 ? f32.MAX_VALUE : 0;
  for (let order = 0; order < min(most, count - 1) && error > 0; order++) {
    let sum = load<f64>(CORRELATIONS + order * 8, 8);
    for (let tap = 0; tap < order; tap++)
      sum -= load<f64>(TAPS + tap * 8) * load<f64>(CORRELATIONS + (order - tap) * 8);
    const reflection = sum / error;
    for (let low = TAPS, high = TAPS + (order - 1) * 8; low <= high; low += 8, high -= 8) {
      const first = load<f64>(low);
      const last = load<f64>(high);
      store<f64>(low, first - reflection * last);
      store<f64>(high, last - reflection * first);
    }
    store<f64>(TAPS + order * 8, reflection);
    error *= 1 - reflection * reflection;
    const bits =
      log2(<f32>(max<f64>(error, 0) / <f64>count) * 16 + 2) * 0.5 * <f32>count + <f32>(order + 1) * tapBits;
    if (bits >= predictor.bits) continue;
    predictor.bits = bits;
    predictor.order = order + 1;
    memory.copy(predictor.taps, TAPS, MAX_ORDER * 8);
  }
}
