// As the reader does, the writer keeps its bytes in reverse, so that a little-endian store writes most
// significant bits first, without a branch. `copyWritten` turns them round.

@inline
export function reverseBytes(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

/**
 * Stores the last `position & 7` + `width` bits of `recent`, which end with a new field of `width` bits (1 to
 * 56) at `position`. For loops that keep a writer's fields in locals.
 */
@inline
export function storeBits(origin: usize, position: u32, recent: u64, width: u32): void {
  store<u64>(origin - (position >> 3), recent << (0 - (position & 7) - width));
}

/** Writes bits, most significant first. */
@unmanaged
@final
export class BitWriter {
  origin: usize;
  /** In bits. */
  position: u32;
  /** The last bits written, right-aligned. */
  recent: u64;

  /** Starts at the top of a buffer that ends at `end`. It needs eight bytes more than are written. */
  @inline open(end: usize): void {
    this.origin = end - 8;
    this.position = 0;
    this.recent = 0;
  }

  /** `value` fits in `width` bits, which are 1 to 56. */
  write(value: u64, width: u32): void {
    const recent = (this.recent << width) | value;
    storeBits(this.origin, this.position, recent, width);
    this.recent = recent;
    this.position += width;
  }

  /** Forgets everything from `position` on. */
  rewind(position: u32): void {
    this.position = position;
    this.recent = (<u32>load<u8>(this.origin + 7 - (position >> 3))) >> (8 - (position & 7));
  }

  /** Pads with zeros, and returns the length in bytes. */
  @inline finish(): u32 {
    return (this.position + 7) >> 3;
  }
}

/** Copies `bytes` bytes that were written below `end` to `to`, in order. It may write 15 more. */
export function copyWritten(end: usize, bytes: u32, to: usize): void {
  for (let at: u32 = 0; at < bytes; at += 16) v128.store(to + at, reverseBytes(v128.load(end - at - 16)));
}
