// Base-2 logarithms and powers of four floats, to about one part in a thousand.

/** Of positive, normal numbers. */
@inline
export function log2x4(x: v128): v128 {
  const fraction = f32x4.sub(v128.or(v128.and(x, i32x4.splat(0x7fffff)), f32x4.splat(1)), f32x4.splat(1));
  const linear = f32x4.sub(f32x4.mul(f32x4.convert_i32x4_s(x), f32x4.splat(1.0 / 8388608)), f32x4.splat(127));
  const bow = f32x4.mul(fraction, f32x4.sub(f32x4.splat(1), fraction));
  return f32x4.add(
    linear,
    f32x4.mul(bow, f32x4.sub(f32x4.splat(0.4229), f32x4.mul(fraction, f32x4.splat(0.1564)))),
  );
}

/** Of exponents within ±126. */
@inline
export function exp2x4(x: v128): v128 {
  const whole = f32x4.floor(x);
  const fraction = f32x4.sub(x, whole);
  const cubic = f32x4.add(f32x4.splat(0.2261), f32x4.mul(fraction, f32x4.splat(0.0781)));
  const mantissa = f32x4.add(
    f32x4.splat(1),
    f32x4.mul(fraction, f32x4.add(f32x4.splat(0.6958), f32x4.mul(fraction, cubic))),
  );
  // Adding 1.5 × 2^23 leaves a whole number in the low bits.
  return i32x4.add(mantissa, i32x4.shl(f32x4.add(whole, f32x4.splat(12582912)), 23));
}

export function log2(x: f32): f32 {
  return f32x4.extract_lane(log2x4(f32x4.splat(x)), 0);
}

export function exp2(x: f32): f32 {
  return f32x4.extract_lane(exp2x4(f32x4.splat(min<f32>(max<f32>(x, -120), 120))), 0);
}


@inline
export function power(base: f32, exponent: f32): f32 {
  return exp2(log2(base) * exponent);
}

/** The power ratio of a level in decibels. */
@inline
export function fromDecibels(level: f32): f32 {
  return exp2(level * 0.33219281);
}
