import { createCrc, updateCrc } from './scan/crc';

export { allocate, free } from './heap';

let tables: usize = 0;

/** The checksum of a page (RFC 3533 §6), whose own checksum field is zeroed first. */
export function pageChecksum(page: usize, bytes: usize): u32 {
  if (!tables) tables = createCrc(0x04c11db7);
  store<u32>(page, 0, 22);
  return updateCrc(tables, 0, page, page + bytes);
}
