// EBML, RFC 8794.
import { decodeText } from '../../bitstream/text.js';
import type { ByteInput } from '../../io/bytes.js';
import { checkLimit } from '../../limits.js';

export const LONGEST_HEADER = 12;

/** A variable-size integer's length in bytes, from its first; above 8 if that is invalid. */
export const vintLength = (first: number): number => Math.clz32(first) - 23;

/** Its value without the length marker; `Infinity` if all its bits are set. */
export function vintValue(bytes: Uint8Array, at: number): number {
  const length = vintLength(bytes[at]);
  let value = bytes[at] & (0xff >> length);
  let isUnknown = value === 0xff >> length;
  for (let i = 1; i < length; i++) {
    value = value * 256 + bytes[at + i];
    isUnknown &&= bytes[at + i] === 0xff;
  }
  return isUnknown ? Infinity : value;
}

export interface ElementHeader {
  readonly id: number;
  readonly body: number;
  /** `Infinity` for an unknown size. */
  readonly end: number;
}

/** The header at `at`; `undefined` if it is invalid or not all there. */
export function readHeader(bytes: Uint8Array, at: number): ElementHeader | undefined {
  const sizeAt = at + vintLength(bytes[at]);
  const body = sizeAt + vintLength(bytes[sizeAt]);
  if (sizeAt - at > 4 || body - sizeAt > 8 || body > bytes.length) return undefined;
  let id = 0;
  for (let i = at; i < sizeAt; i++) id = id * 256 + bytes[i];
  return { id, body, end: body + vintValue(bytes, sizeAt) };
}

/** The header at a position in the file, with positions in the file. */
export async function headerAt(input: ByteInput, position: number): Promise<ElementHeader | undefined> {
  if (position >= (input.size ?? Infinity)) return undefined;
  input.seek(position);
  const header = readHeader(await input.peek(LONGEST_HEADER), 0);
  return header && { id: header.id, body: position + header.body, end: position + header.end };
}

/** An element in memory. */
export class Element {
  constructor(
    readonly id: number,
    readonly data: Uint8Array,
  ) {}

  static async load(input: ByteInput, { id, body, end }: ElementHeader): Promise<Element> {
    checkLimit(
      input.limits,
      'tagBytes',
      Math.min(end, input.size ?? Infinity) - body,
      `its element 0x${id.toString(16)} has # bytes`,
    );
    input.seek(body);
    return new Element(id, (await input.peek(end - body)).slice());
  }

  /** The children with this ID. One that overruns its parent is cut to fit. */
  all(id: number): Element[] {
    const found = [];
    for (let at = 0, header; at < this.data.length && (header = readHeader(this.data, at)); at = header.end) {
      if (header.id === id) found.push(new Element(id, this.data.subarray(header.body, header.end)));
    }
    return found;
  }

  /** The first element down this path. */
  find(...path: number[]): Element | undefined {
    return path.reduce<Element | undefined>((element, id) => element?.all(id)[0], this);
  }

  unsigned(id: number): number | undefined {
    return this.find(id)?.data.reduce((value, byte) => value * 256 + byte, 0);
  }

  signed(id: number): number | undefined {
    return this.find(id)?.data.reduce(
      (value, byte, index) => (index === 0 ? (byte << 24) >> 24 : value * 256 + byte),
      0,
    );
  }

  float(id: number): number | undefined {
    const data = this.find(id)?.data;
    const view = data && new DataView(data.buffer, data.byteOffset, data.length);
    return view?.byteLength === 4
      ? view.getFloat32(0)
      : view?.byteLength === 8
        ? view.getFloat64(0)
        : undefined;
  }

  text(id: number): string | undefined {
    const data = this.find(id)?.data;
    return data && decodeText(data);
  }
}
