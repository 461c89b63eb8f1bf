// Cyclic redundancy checks that take bits most significant first, start at 0 and are not inverted, as FLAC's and
// Ogg's do. They run eight bytes at a time, in the top bits of a 32-bit register.
import { allocate } from '../heap';

/** Returns the tables for a polynomial, which is left-aligned and without its highest term. */
export function createCrc(polynomial: u32): usize {
  const tables = allocate(8 * 1024);
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte << 24;
    for (let table: usize = 0; table < 8; table++) {
      for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc >> 31 ? polynomial : 0);
      // Swapped, so that it lines up with little-endian loads.
      store<u32>(tables + table * 1024 + byte * 4, bswap(crc));
    }
  }
  return tables;
}


@inline
function lookUp(tables: usize, bytes: u32): u32 {
  return (
    load<u32>(tables + ((bytes & 255) << 2), 3072) ^
    load<u32>(tables + (((bytes >> 8) & 255) << 2), 2048) ^
    load<u32>(tables + (((bytes >> 16) & 255) << 2), 1024) ^
    load<u32>(tables + ((bytes >> 24) << 2))
  );
}

/** Carries the left-aligned `crc` on over the bytes from `at` up to `end`. */
export function updateCrc(tables: usize, crc: u32, at: usize, end: usize): u32 {
  let swapped = bswap(crc);
  for (; at + 8 <= end; at += 8)
    swapped = lookUp(tables + 4096, swapped ^ load<u32>(at)) ^ lookUp(tables, load<u32>(at, 4));
  for (; at < end; at++)
    swapped = (swapped >> 8) ^ load<u32>(tables + (((swapped ^ load<u8>(at)) & 255) << 2));
  return bswap(swapped);
}
