// Floats to integers. `scale` is 2^(bits - 1) in every lane.

@inline
export function zeroNaN(samples: v128): v128 {
  return v128.and(samples, f32x4.eq(samples, samples));
}


@inline
export function clamp(samples: v128, low: v128, high: v128): v128 {
  return f32x4.pmin(f32x4.pmax(samples, low), high);
}

/** Four samples as integers of up to 32 bits: rounded to nearest (ties to even), clipped, NaN as 0. */
@inline
export function quantise(samples: v128, scale: v128): v128 {
  // At 32 bits the upper bound rounds up to 2^31, and the conversion saturates instead.
  const clipped = clamp(f32x4.mul(samples, scale), f32x4.neg(scale), f32x4.sub(scale, f32x4.splat(1)));
  return i32x4.trunc_sat_f32x4_s(f32x4.nearest(clipped));
}

/** Scrambles each lane, so that consecutive counts give unrelated bits. */
@inline
function scramble(count: v128): v128 {
  let bits = i32x4.mul(v128.xor(count, i32x4.shr_u(count, 16)), i32x4.splat(0x7feb352d));
  bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 15)), i32x4.splat(0x846ca68b));
  return v128.xor(bits, i32x4.shr_u(bits, 16));
}

/**
 * Rounds a row of floats, in place, to the steps of a `bits`-bit integer (24 at most) with triangular
 * dither, so that quantising them afterwards only clips. The noise depends on nothing but `channel` and the
 * frame's number; `position` is the first frame's, modulo 2^32. The row is padded to a multiple of four.
 */
export function dither(row: usize, frames: i32, bits: i32, channel: i32, position: u32): void {
  const scale = f32x4.splat(<f32>(1 << (bits - 1)));
  const step = f32x4.div(f32x4.splat(1), scale);
  let count = i32x4.add(i32x4.splat(position + <u32>channel * 0x9e3779b9), i32x4(0, 1, 2, 3));
  for (const end = row + <usize>frames * 4; row < end; row += 16) {
    // The sum of a lane's two halves is triangular, from -1 to 1 step.
    const halves = i32x4.extadd_pairwise_i16x8_s(scramble(count));
    const noise = f32x4.mul(f32x4.convert_i32x4_s(halves), f32x4.splat(1.0 / 65536));
    const steps = f32x4.mul(clamp(zeroNaN(v128.load(row)), f32x4.splat(-2), f32x4.splat(2)), scale);
    // A loud 24-bit sample has no precision left for noise, so the noise is added to its fraction alone.
    const whole = f32x4.nearest(steps);
    const carry = f32x4.nearest(f32x4.add(f32x4.sub(steps, whole), noise));
    v128.store(row, f32x4.mul(f32x4.add(whole, carry), step));
    count = i32x4.add(count, i32x4.splat(4));
  }
}
