import { hasMagic } from '../../bitstream/byte-reader.js';

/** The whole length of an ID3v2 tag whose 10-byte header is at `at`, else 0. */
export function id3v2Size(bytes: Uint8Array, at = 0): number {
  if (bytes.length < at + 10 || !hasMagic(bytes, 'ID3', at) || bytes[at + 3] === 0xff) return 0;
  const body = bytes.subarray(at + 6, at + 10).reduce((size, byte) => size * 128 + (byte & 0x7f), 0);
  const hasFooter = bytes[at + 3] >= 4 && (bytes[at + 5] & 0x10) !== 0;
  return body + (hasFooter ? 20 : 10);
}
