// WebAssembly has no byte swap, so the reader works on a reversed copy of its input, made with SIMD.
// There one little-endian load and one shift give the next 57 bits, most significant first.
import { reverseBytes } from './writer';

/** The reversed copy needs this much more room than the input. */
export const READER_PADDING = 32;

/**
 * At least 57 bits from `position` on, left-aligned, for loops that keep a reader's `origin` and `position`
 * in locals. Past the end it reads lower and lower addresses, so such a loop must have a bound of its own.
 */
@inline
export function bitsAt(origin: usize, position: u32): u64 {
  return load<u64>(origin - (position >> 3)) << (position & 7);
}

/** Reads bits, most significant first. Past the end it reads zeros, and `overrun` becomes true. */
@unmanaged
@final
export class BitReader {
  origin: usize;
  /** In bits, as is `end`. */
  position: u32;
  end: u32;

  /**
   * Starts on `bytes` bytes at `data`, which 15 more readable bytes follow. `scratch` has room for
   * `bytes + READER_PADDING` bytes, and is the reader's until it is opened again.
   */
  open(data: usize, bytes: u32, scratch: usize): void {
    const top = scratch + bytes + READER_PADDING;
    for (let at: u32 = 0; at < bytes; at += 16) v128.store(top - at - 16, reverseBytes(v128.load(data + at)));
    v128.store(top - bytes - 16, i32x4.splat(0));
    this.origin = top - 8;
    this.position = 0;
    this.end = bytes << 3;
  }


  @inline get overrun(): bool {
    return this.position > this.end;
  }

  /** In bits. Negative after an overrun. */
  @inline get remaining(): i32 {
    return <i32>(this.end - this.position);
  }

  /** At least the next 57 bits, left-aligned. */
  @inline window(): u64 {
    return bitsAt(this.origin, min(this.position, this.end));
  }

  /** The next 0 to 32 bits, without moving. */
  @inline peek(width: u32): u32 {
    return <u32>((this.window() >> 32) >> (32 - width));
  }


  @inline skip(width: u32): void {
    this.position += width;
  }

  /** An unsigned field of 0 to 32 bits. */
  @inline read(width: u32): u32 {
    const value = this.peek(width);
    this.position += width;
    return value;
  }


  @inline flag(): bool {
    return this.read(1) != 0;
  }


  @inline alignToByte(): void {
    this.position = (this.position + 7) & ~7;
  }
}
