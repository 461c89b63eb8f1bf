import { SyncframeError } from '../error.js';

/** Reads a header's bits, most significant first. Reading past the end is a `malformed` error. */
export class BitReader {
  /** In bits. */
  position = 0;

  constructor(
    readonly data: Uint8Array,
    private readonly what = 'a header',
  ) {}

  /** In bits. */
  get remaining(): number {
    return this.data.length * 8 - this.position;
  }

  canRead(width: number): boolean {
    return width >= 0 && width <= this.remaining;
  }

  skip(width: number): void {
    if (!this.canRead(width)) {
      const need = `${width} bits are needed at bit ${this.position} of ${this.data.length * 8}`;
      throw new SyncframeError('malformed', `${this.what} is cut short: ${need}.`);
    }
    this.position += width;
  }

  /** An unsigned field of up to 53 bits. */
  read(width: number): number {
    let at = this.position;
    this.skip(width);
    let value = 0;
    for (; at < this.position; at++) value = value * 2 + ((this.data[at >> 3] >> (7 - (at & 7))) & 1);
    return value;
  }

  /** A field in two's complement. */
  readSigned(width: number): number {
    const value = this.read(width);
    return value >= 2 ** (width - 1) ? value - 2 ** width : value;
  }

  /** What `read` would give, without moving on. */
  peek(width: number): number {
    const value = this.read(width);
    this.position -= width;
    return value;
  }

  flag(): boolean {
    return this.read(1) === 1;
  }

  alignToByte(): void {
    this.skip(-this.position & 7);
  }
}
