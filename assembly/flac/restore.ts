// Undoes linear prediction, RFC 9639 §9.2.6. At least 32 readable samples precede a subframe's first.

/** The predictor, newest sample first, as `i32`s padded with zeros to 32. */
export const COEFFICIENTS = memory.data(32 * 4, 16);

const HIGHEST_NARROW_ORDER = 14;

/** The terms for the four samples from `first` back. */
@inline
function fourTaps<Sample>(at: usize, first: i32): i64 {
  const taps = COEFFICIENTS + (first - 1) * 4;
  const oldest = at - (first + 3) * sizeof<Sample>();
  return (
    <i64>load<i32>(taps, 12) * <i64>load<Sample>(oldest) +
    <i64>load<i32>(taps, 8) * <i64>load<Sample>(oldest, sizeof<Sample>()) +
    <i64>load<i32>(taps, 4) * <i64>load<Sample>(oldest, 2 * sizeof<Sample>()) +
    <i64>load<i32>(taps) * <i64>load<Sample>(oldest, 3 * sizeof<Sample>())
  );
}

/** In 64 bits, for any stream. */
function restoreWide<Sample>(at: usize, end: usize, order: i32, shift: i64): void {
  // The newest samples stay in registers, since each prediction waits for the one before.
  const c1 = <i64>load<i32>(COEFFICIENTS);
  const c2 = <i64>load<i32>(COEFFICIENTS, 4);
  const c3 = <i64>load<i32>(COEFFICIENTS, 8);
  const c4 = <i64>load<i32>(COEFFICIENTS, 12);
  let last = <i64>load<Sample>(at - sizeof<Sample>());
  for (; at < end; at += sizeof<Sample>()) {
    const oldest = at - 4 * sizeof<Sample>();
    let sum = c4 * <i64>load<Sample>(oldest) + c3 * <i64>load<Sample>(oldest, sizeof<Sample>());
    if (order > 4) sum += fourTaps<Sample>(at, 5);
    for (let first = 9; first <= order; first += 4) sum += fourTaps<Sample>(at, first);
    last =
      <i64>load<Sample>(at) +
      ((sum + c2 * <i64>load<Sample>(oldest, 2 * sizeof<Sample>()) + c1 * last) >> shift);
    store<Sample>(at, <Sample>last);
  }
}

/** Moves the sums for later samples on by one, and adds `sample`'s terms to them. */
@inline
function advance(sums: v128, later: v128, taps: v128, sample: v128): v128 {
  return i32x4.add(v128.shuffle<i32>(sums, later, 1, 2, 3, 4), i32x4.mul(taps, sample));
}

/**
 * In 32 bits, where `width + shift` is at most 32. The sum is scaled so that the sample is its top `width` bits: it
 * may overflow, and they are still right. Two taps are scalar, since each sample waits for them; lanes carry the rest.
 */
function restoreNarrow(samples: usize, end: usize, order: i32, shift: i32, width: i32): void {
  const unused = 32 - width;
  const scale = unused - shift;
  const c1 = load<i32>(COEFFICIENTS) << scale;
  const c2 = load<i32>(COEFFICIENTS, 4) << scale;
  const nearTaps = i32x4.shl(v128.load(COEFFICIENTS, 8), scale);
  const middleTaps = i32x4.shl(v128.load(COEFFICIENTS, 24), scale);
  const farTaps = i32x4.shl(v128.load(COEFFICIENTS, 40), scale);
  const zero = i32x4.splat(0);
  let near = zero;
  let middle = zero;
  let far = zero;
  let last = 0;
  let beforeLast = 0;
  const predicted = samples + order * 4;
  for (let at = samples; at < end; at += 4) {
    let sample = load<i32>(at);
    if (at >= predicted)
      sample = ((sample << unused) + c2 * beforeLast + i32x4.extract_lane(near, 0) + c1 * last) >> unused;
    store<i32>(at, sample);
    const older = i32x4.splat(beforeLast);
    near = advance(near, middle, nearTaps, older);
    middle = advance(middle, far, middleTaps, older);
    far = advance(far, zero, farTaps, older);
    beforeLast = last;
    last = sample;
  }
}

/** Adds the prediction to each residual, which follow `order` samples of `width` bits. */
export function restore<Sample>(samples: usize, end: usize, order: i32, shift: i32, width: i32): void {
  if (sizeof<Sample>() == 4 && width + shift <= 32 && order <= HIGHEST_NARROW_ORDER)
    restoreNarrow(samples, end, order, shift, width);
  else restoreWide<Sample>(samples + order * sizeof<Sample>(), end, order, shift);
}
