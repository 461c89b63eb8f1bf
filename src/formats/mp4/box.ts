import { fourcc, u24, u32, u64, u8 } from '../../bitstream/fields.js';

/** A box keeps its fields apart until it is serialised, so that a large table is copied once. */
export interface WrittenBox {
  readonly length: number;
  readonly fields: readonly Field[];
}

export type Field = Uint8Array | WrittenBox;

/** ISO/IEC 14496-12 §4.2. */
export function box(type: string, fields: readonly Field[]): WrittenBox {
  const length = fields.reduce((size, field) => size + field.length, 8);
  return { length, fields: [u32(length), fourcc(type), ...fields] };
}

/** Fields one after another, with no box around them. */
export const joined = (fields: readonly Field[]): WrittenBox => ({
  length: fields.reduce((size, field) => size + field.length, 0),
  fields,
});

export const fullBox = (type: string, version: number, flags: number, fields: readonly Field[]): WrittenBox =>
  box(type, [u8(version), u24(flags), ...fields]);

export function serialise(...fields: readonly Field[]): Uint8Array {
  const bytes = new Uint8Array(joined(fields).length);
  let at = 0;
  const place = (field: Field): void => {
    if ('fields' in field) return field.fields.forEach(place);
    bytes.set(field, at);
    at += field.length;
  };
  fields.forEach(place);
  return bytes;
}

/** The version of a box whose times are these, and a writer for them. */
export function timeFields(...times: number[]): { version: number; time: (value: number) => Uint8Array } {
  return times.some((time) => time > 0x7fffffff) ? { version: 1, time: u64 } : { version: 0, time: u32 };
}

/** A table of 32-bit fields. */
export function u32Table(values: ArrayLike<number>): Uint8Array {
  const view = new DataView(new ArrayBuffer(4 * values.length));
  for (let i = 0; i < values.length; i++) view.setUint32(4 * i, values[i]);
  return new Uint8Array(view.buffer);
}
