// Two-level lookup for prefix codes. An entry is a symbol over five bits that say how far to advance. With 0
// there, it numbers a second table for the bits after the first ten.
import { allocate } from '../heap';

const FIRST_BITS: u32 = 10;
const FIRST_BYTES: usize = 2 << FIRST_BITS;


@inline
export function advanceOf(entry: u32): u32 {
  return entry & 31;
}


@inline
export function symbolOf(entry: u32): u32 {
  return entry >> 5;
}

/** The entry for the code at the top of `bits`. */
@inline
export function lookUp(table: usize, bits: u64): u32 {
  const entry = <u32>load<u16>(table + ((<usize>(bits >> (64 - FIRST_BITS))) << 1));
  if (advanceOf(entry)) return entry;
  const width = load<u32>(table - 4);
  const index = (symbolOf(entry) << width) + <u32>((bits << FIRST_BITS) >> (64 - width));
  return load<u16>(table + (index << 1), FIRST_BYTES);
}


@inline
function codeAt<Code>(codes: usize, symbol: u32): u32 {
  return <u32>load<Code>(codes + symbol * sizeof<Code>());
}

function fill(at: usize, count: u32, entry: u32): void {
  for (let i: u32 = 0; i < count; i++) store<u16>(at + (i << 1), entry);
}

/**
 * Builds the table of a complete code from `count` right-aligned `codes` and their `u8` lengths. `extras`, if
 * not 0, has a `u8` for each: bits that follow the code, and are passed with it.
 */
export function buildHuffman<Code>(codes: usize, lengths: usize, count: u32, extras: usize = 0): usize {
  // Long codes gather at the top, so second tables are numbered from the lowest prefix that needs one.
  let longest = FIRST_BITS + 1;
  let lowest: u32 = 1 << FIRST_BITS;
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = <u32>load<u8>(lengths + symbol);
    longest = max(longest, length);
    if (length > FIRST_BITS) lowest = min(lowest, codeAt<Code>(codes, symbol) >> (length - FIRST_BITS));
  }
  const width = longest - FIRST_BITS;
  const table = allocate(16 + FIRST_BYTES + ((((1 << FIRST_BITS) - lowest) << width) << 1)) + 16;
  store<u32>(table - 4, width);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = <u32>load<u8>(lengths + symbol);
    const code = codeAt<Code>(codes, symbol);
    const entry = (symbol << 5) | (length + (extras ? <u32>load<u8>(extras + symbol) : 0));
    if (length <= FIRST_BITS) {
      fill(table + ((code << (FIRST_BITS - length)) << 1), 1 << (FIRST_BITS - length), entry);
    } else {
      const prefix = code >> (length - FIRST_BITS);
      store<u16>(table + (prefix << 1), (prefix - lowest) << 5);
      fill(
        table + FIRST_BYTES + (((code << (longest - length)) - (lowest << width)) << 1),
        1 << (longest - length),
        entry,
      );
    }
  }
  return table;
}
