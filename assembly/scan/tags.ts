const ID3 = 0x334449;
const TAG = 0x474154;
const APETAGEX: u64 = 0x5845474154455041;

/** The length of an ID3v2, ID3v1 or APE tag that starts at `at`, else 0. */
export function tagSize(at: usize, end: usize): usize {
  if (at + 10 > end) return 0;
  const magic = load<u32>(at) & 0xffffff;
  if (magic == ID3) {
    const version = load<u8>(at, 3);
    const size = bswap(load<u32>(at, 6));
    if (version < 2 || version > 4 || size & 0x80808080) return 0;
    const body =
      (size & 0x7f) | ((size >> 1) & 0x3f80) | ((size >> 2) & 0x1fc000) | ((size >> 3) & 0xfe00000);
    const hasFooter = version == 4 && (load<u8>(at, 5) & 0x10) != 0;
    return body + (hasFooter ? 20 : 10);
  }
  if (magic == TAG && at + 128 <= end) return 128;
  if (at + 32 <= end && load<u64>(at) == APETAGEX) {
    const isHeader = (load<u32>(at, 20) & (1 << 29)) != 0;
    const size = load<u32>(at, 12);
    return isHeader && size < 1 << 28 ? <usize>size + 32 : 32;
  }
  return 0;
}

/** Marks each of 16 bytes where a tag may start, from those bytes and the ones after them. */
@inline
export function mayStartTag(first: v128, second: v128): v128 {
  const id3 = v128.and(i8x16.eq(first, i8x16.splat(0x49)), i8x16.eq(second, i8x16.splat(0x44)));
  const ape = v128.and(i8x16.eq(first, i8x16.splat(0x41)), i8x16.eq(second, i8x16.splat(0x50)));
  return v128.or(id3, ape);
}
