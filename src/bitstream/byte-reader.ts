import { SyncframeError } from '../error.js';

/** Each byte as one character, as in a four-character code. */
export function latin1(bytes: Uint8Array, from = 0, to = bytes.length): string {
  let text = '';
  for (let i = from; i < Math.min(to, bytes.length); i++) text += String.fromCharCode(bytes[i]);
  return text;
}

/** Whether `bytes` has the characters of `magic` at `at`. */
export const hasMagic = (bytes: Uint8Array, magic: string, at = 0): boolean =>
  latin1(bytes, at, at + magic.length) === magic;

/** Reads fields from bytes in memory. Reading past the end is a `malformed` error that names `what`. */
export class ByteReader {
  position = 0;
  readonly #view: DataView;

  constructor(
    readonly data: Uint8Array,
    private readonly what = 'a header',
    public littleEndian = false,
  ) {
    this.#view = new DataView(data.buffer, data.byteOffset, data.byteLength);
  }

  get remaining(): number {
    return this.data.length - this.position;
  }

  /** Moves past `length` bytes and returns where they start. */
  skip(length: number): number {
    const start = this.position;
    if (!(length >= 0 && length <= this.remaining)) {
      const need = `${length} bytes are needed at offset ${start} of ${this.data.length}`;
      throw new SyncframeError('malformed', `${this.what} is cut short: ${need}.`);
    }
    this.position += length;
    return start;
  }

  u8(): number {
    return this.data[this.skip(1)];
  }

  u16(): number {
    return this.#view.getUint16(this.skip(2), this.littleEndian);
  }

  i16(): number {
    return this.#view.getInt16(this.skip(2), this.littleEndian);
  }

  u24(): number {
    return this.littleEndian ? this.u16() | (this.u8() << 16) : (this.u16() << 8) | this.u8();
  }

  u32(): number {
    return this.#view.getUint32(this.skip(4), this.littleEndian);
  }

  i32(): number {
    return this.#view.getInt32(this.skip(4), this.littleEndian);
  }

  /** Exact up to 2^53. */
  u64(): number {
    return Number(this.#view.getBigUint64(this.skip(8), this.littleEndian));
  }

  /** Exact within ±2^53. */
  i64(): number {
    return Number(this.#view.getBigInt64(this.skip(8), this.littleEndian));
  }

  f32(): number {
    return this.#view.getFloat32(this.skip(4), this.littleEndian);
  }

  f64(): number {
    return this.#view.getFloat64(this.skip(8), this.littleEndian);
  }

  /** The next `length` bytes, or all that remain, sharing memory with `data`. */
  bytes(length = this.remaining): Uint8Array {
    const start = this.skip(length);
    return this.data.subarray(start, start + length);
  }

  fourcc(): string {
    return latin1(this.bytes(4));
  }
}
