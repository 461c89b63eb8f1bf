// ITU-R BS.1770's pre-filter, a shelf and then a high-pass, in transposed direct form II. A lane is a channel.

/** Keeps the filters' state out of the denormal range during silence. The high-pass removes it. */
const OFFSET = 1e-25;


@inline
function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/**
 * Filters two rows, and adds up the squares of each. `filter` has seven doubles: the shelf's b0, b1, b2, -a1
 * and -a2, then the high-pass's -a1 and -a2. `state` has five pairs of doubles: the sums, then four delays.
 */
export function weigh(filter: usize, state: usize, first: usize, second: usize, frames: i32): void {
  let squares = v128.load(state);
  let shelf1 = v128.load(state, 16);
  let shelf2 = v128.load(state, 32);
  let high1 = v128.load(state, 48);
  let high2 = v128.load(state, 64);
  for (const end = first + <usize>frames * 4; first < end; first += 4, second += 4) {
    const pair = v128.load32_lane(second, v128.load32_zero(first), 1);
    const input = f64x2.add(f64x2.promote_low_f32x4(pair), f64x2.splat(OFFSET));
    const shelved = plusProduct(shelf1, input, v128.load64_splat(filter));
    const fed = plusProduct(shelf2, input, v128.load64_splat(filter, 8));
    shelf1 = plusProduct(fed, shelved, v128.load64_splat(filter, 24));
    shelf2 = plusProduct(
      f64x2.mul(input, v128.load64_splat(filter, 16)),
      shelved,
      v128.load64_splat(filter, 32),
    );
    const output = f64x2.add(shelved, high1);
    high1 = plusProduct(f64x2.sub(high2, f64x2.add(shelved, shelved)), output, v128.load64_splat(filter, 40));
    high2 = plusProduct(shelved, output, v128.load64_splat(filter, 48));
    squares = plusProduct(squares, output, output);
  }
  v128.store(state, squares);
  v128.store(state, shelf1, 16);
  v128.store(state, shelf2, 32);
  v128.store(state, high1, 48);
  v128.store(state, high2, 64);
}
