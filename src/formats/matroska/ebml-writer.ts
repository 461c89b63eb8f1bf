// EBML, RFC 8794.
import { concat, u64, utf8 } from '../../bitstream/fields.js';

/** The fewest big-endian bytes that hold `value`. */
const shortest = (value: number): Uint8Array =>
  u64(value).subarray(Math.min(7, u64(value).findIndex(Boolean) >>> 0));

/** A size in `length` bytes; by default, in the fewest. */
export function vint(value: number, length = Math.ceil(Math.log2(value + 2) / 7)): Uint8Array {
  const bytes = u64(value).subarray(8 - length);
  bytes[0] |= 0x100 >> length;
  return bytes;
}

export const idBytes = shortest;

export function element(id: number, fields: readonly Uint8Array[]): Uint8Array {
  return concat([idBytes(id), vint(fields.reduce((size, field) => size + field.length, 0)), ...fields]);
}

export const unsigned = (id: number, value: number): Uint8Array => element(id, [shortest(value)]);

/** In eight bytes, so that it may be signed or be patched later. */
export const wide = (id: number, value: number): Uint8Array => element(id, [u64(value)]);

export const text = (id: number, value: string): Uint8Array => element(id, [utf8(value)]);

export function float(id: number, value: number): Uint8Array {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value);
  return element(id, [new Uint8Array(view.buffer)]);
}
