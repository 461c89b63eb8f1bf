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

  skip(width: number): void {
    if (width > this.remaining) {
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

  flag(): boolean {
    return this.read(1) === 1;
  }

  alignToByte(): void {
    this.skip(-this.position & 7);
  }
}
