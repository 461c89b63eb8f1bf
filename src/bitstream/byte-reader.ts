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

export type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be';

const [CR, LF] = [13, 10];
const unitBytes = (encoding: TextEncoding): number => (encoding === 'utf-8' ? 1 : 2);

/** Reads fields from bytes in memory. Reading past the limit is a `malformed` error that names `what`. */
export class ByteReader {
  /** The next byte to read. It may be set. */
  position = 0;
  /** Where reading stops: at first, the end of `data`. It may be set. */
  limit: number;
  readonly #view: DataView;

  constructor(
    readonly data: Uint8Array,
    private readonly what = 'a header',
    /** The order of the fields that follow. It may be set. */
    public littleEndian = false,
  ) {
    this.#view = new DataView(data.buffer, data.byteOffset, data.byteLength);
    this.limit = data.length;
  }

  get remaining(): number {
    return Math.min(this.limit, this.data.length) - this.position;
  }

  /** Moves past `length` bytes and returns where they start. */
  skip(length: number): number {
    const start = this.position;
    if (!(start >= 0 && length >= 0 && length <= this.remaining)) {
      const need = `${length} bytes are needed at offset ${start} of ${start + this.remaining}`;
      throw new SyncframeError('malformed', `${this.what} is cut short: ${need}.`);
    }
    this.position += length;
    return start;
  }

  u8(): number {
    return this.data[this.skip(1)];
  }

  i8(): number {
    return (this.u8() << 24) >> 24;
  }

  u16(): number {
    return this.#view.getUint16(this.skip(2), this.littleEndian);
  }

  i16(): number {
    return this.#view.getInt16(this.skip(2), this.littleEndian);
  }

  u24(): number {
    const [first, middle, last] = this.bytes(3);
    return (middle << 8) | (this.littleEndian ? first | (last << 16) : last | (first << 16));
  }

  i24(): number {
    return (this.u24() << 8) >> 8;
  }

  u32(): number {
    return this.#view.getUint32(this.skip(4), this.littleEndian);
  }

  i32(): number {
    return this.#view.getInt32(this.skip(4), this.littleEndian);
  }

  /** Exact up to 2^53. */
  u64(): number {
    return Number(this.bigU64());
  }

  /** Exact within ±2^53. */
  i64(): number {
    return Number(this.bigI64());
  }

  bigU64(): bigint {
    return this.#view.getBigUint64(this.skip(8), this.littleEndian);
  }

  bigI64(): bigint {
    return this.#view.getBigInt64(this.skip(8), this.littleEndian);
  }

  /** ID3's integer: four bytes of seven bits each. */
  synchsafe(): number {
    return this.bytes(4).reduce((value, byte) => (value << 7) | (byte & 0x7f), 0);
  }

  /** Seven bits a byte while the top bit is set, high bits first, as in MIDI and MPEG-4 descriptors. */
  varint(): number {
    return this.#septets().reduce((value, byte) => value * 128 + (byte & 0x7f), 0);
  }

  /** The same with the low bits first, as in AV1 and Protocol Buffers. */
  leb128(): number {
    return this.#septets().reduceRight((value, byte) => value * 128 + (byte & 0x7f), 0);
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

  /** What `read` gives, without moving on: `reader.peek(() => reader.u16())`. */
  peek<T>(read: (reader: this) => T): T {
    const { position } = this;
    try {
      return read(this);
    } finally {
      this.position = position;
    }
  }

  /** `length` bytes of text, or all that remain. A byte-order mark at its start is dropped. */
  string(length = this.remaining, encoding: TextEncoding = 'utf-8'): string {
    const bytes = this.bytes(length);
    // Node without full ICU has no big-endian decoder.
    return encoding === 'utf-16be'
      ? new TextDecoder('utf-16le').decode(Uint8Array.from(bytes, (_, i) => bytes[i ^ 1]))
      : new TextDecoder(encoding).decode(bytes);
  }

  /** Text up to a NUL, which is passed, or to the limit. */
  terminatedString(encoding: TextEncoding = 'utf-8'): string {
    const text = this.#textUntil([0], encoding);
    this.#passUnit(0, encoding);
    return text;
  }

  /** Text up to CR, LF or CRLF, which is passed, or to the limit; `undefined` if nothing remains. */
  line(encoding: TextEncoding = 'utf-8'): string | undefined {
    if (this.remaining <= 0) return undefined;
    const text = this.#textUntil([CR, LF], encoding);
    this.#passUnit(CR, encoding);
    this.#passUnit(LF, encoding);
    return text;
  }

  #septets(): Uint8Array {
    let length = 1;
    while (length <= this.remaining && this.data[this.position + length - 1] >= 0x80) length++;
    return this.bytes(length);
  }

  /** The code unit `ahead` bytes on, or -1 past the limit. */
  #unitAt(ahead: number, encoding: TextEncoding): number {
    const at = this.position + ahead;
    if (ahead + unitBytes(encoding) > this.remaining) return -1;
    return encoding === 'utf-8' ? this.data[at] : this.#view.getUint16(at, encoding === 'utf-16le');
  }

  #textUntil(stops: readonly number[], encoding: TextEncoding): string {
    let length = 0;
    while (length < this.remaining && !stops.includes(this.#unitAt(length, encoding)))
      length += unitBytes(encoding);
    return this.string(Math.min(length, this.remaining), encoding);
  }

  #passUnit(unit: number, encoding: TextEncoding): void {
    if (this.#unitAt(0, encoding) === unit) this.skip(unitBytes(encoding));
  }
}
