export { allocate, free } from './heap';

/** Writes the offset of every 00 00 01 in `length` bytes to `found`, and returns their count. Zeros follow the bytes. */
export function findStartCodes(data: usize, length: usize, found: usize): i32 {
  let count = 0;
  for (let at: usize = 0; at < length; at += 16) {
    const zeros = v128.or(v128.load(data + at), v128.load(data + at, 1));
    const misses = v128.or(zeros, v128.xor(v128.load(data + at, 2), i8x16.splat(1)));
    for (let marks = i8x16.bitmask(i8x16.eq(misses, i8x16.splat(0))); marks; marks &= marks - 1)
      store<u32>(found + 4 * count++, <u32>at + ctz(marks));
  }
  return count;
}
