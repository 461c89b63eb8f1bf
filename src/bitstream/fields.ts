// Headers are written as lists of fields, so that each reads like its definition.

function integer(length: number, littleEndian: boolean): (value: number) => Uint8Array {
  return (value) => {
    const bytes = new Uint8Array(length);
    for (let i = 0, rest = value; i < length; i++, rest = Math.floor(rest / 256)) {
      bytes[littleEndian ? i : length - 1 - i] = rest & 0xff;
    }
    return bytes;
  };
}

// Negative values are written in two's complement.
export const u8 = /* @__PURE__ */ integer(1, false);
export const u16 = /* @__PURE__ */ integer(2, false);
export const u24 = /* @__PURE__ */ integer(3, false);
export const u32 = /* @__PURE__ */ integer(4, false);
export const u64 = /* @__PURE__ */ integer(8, false);
export const u16le = /* @__PURE__ */ integer(2, true);
export const u32le = /* @__PURE__ */ integer(4, true);
export const u64le = /* @__PURE__ */ integer(8, true);

export const zeros = (length: number): Uint8Array => new Uint8Array(length);

/** Each character as one byte: a four-character code or a longer signature. */
export const fourcc = (code: string): Uint8Array => Uint8Array.from(code, (letter) => letter.charCodeAt(0));

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);

export function concat(fields: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(fields.reduce((length, field) => length + field.length, 0));
  let at = 0;
  for (const field of fields) {
    bytes.set(field, at);
    at += field.length;
  }
  return bytes;
}

/** Packs `[value, width]` pairs, most significant bit first, and pads the last byte with zeros. */
export function bits(fields: readonly (readonly [value: number, width: number])[]): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(fields.reduce((total, [, width]) => total + width, 0) / 8));
  let at = 0;
  for (const [value, width] of fields) {
    for (let bit = width - 1; bit >= 0; bit--, at++) {
      bytes[at >> 3] |= (Math.floor(value / 2 ** bit) & 1) << (7 - (at & 7));
    }
  }
  return bytes;
}
