/** How a stored sample stands for a number. src/wasm/dsp.ts has the same list. */
export const enum Encoding {
  Signed,
  Unsigned,
  Float,
  ALaw,
  MuLaw,
}

const mask = memory.data(16, 16);

/** Where a sample's byte of the given significance is stored. */
@inline
function place(significance: i32, bytes: i32, bigEndian: bool): i32 {
  return bigEndian ? bytes - 1 - significance : significance;
}

/** A swizzle that moves stored samples to the tops of their lanes, which are of four bytes or eight. */
export function unpackingMask(bytes: i32, bigEndian: bool): v128 {
  const lane = max(bytes, 4);
  for (let i = 0; i < 16; i++) {
    const significance = (i % lane) - (lane - bytes);
    store<i8>(mask + i, significance < 0 ? -1 : (i / lane) * bytes + place(significance, bytes, bigEndian));
  }
  return v128.load(mask);
}

/** A swizzle that gathers samples from the bottoms of their lanes, as they are stored. */
export function packingMask(bytes: i32, bigEndian: bool): v128 {
  const lane = max(bytes, 4);
  for (let i = 0; i < 16; i++) store<i8>(mask + i, (i / bytes) * lane + place(i % bytes, bytes, bigEndian));
  return v128.load(mask);
}
