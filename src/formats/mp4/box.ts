import { concat, fourcc, u24, u32, u64, u8 } from '../../bitstream/fields.js';

/** ISO/IEC 14496-12 §4.2. */
export function box(type: string, fields: readonly Uint8Array[]): Uint8Array {
  return concat([u32(fields.reduce((size, field) => size + field.length, 8)), fourcc(type), ...fields]);
}

export const fullBox = (
  type: string,
  version: number,
  flags: number,
  fields: readonly Uint8Array[],
): Uint8Array => box(type, [u8(version), u24(flags), ...fields]);

/** The version of a box whose times are these, and a writer for them. */
export function timeFields(...times: number[]): { version: number; time(value: number): Uint8Array } {
  return times.some((time) => time > 0x7fffffff) ? { version: 1, time: u64 } : { version: 0, time: u32 };
}

/** A table of 32-bit fields. */
export function u32Table(values: ArrayLike<number>): Uint8Array {
  const view = new DataView(new ArrayBuffer(4 * values.length));
  for (let i = 0; i < values.length; i++) view.setUint32(4 * i, values[i]);
  return new Uint8Array(view.buffer);
}
