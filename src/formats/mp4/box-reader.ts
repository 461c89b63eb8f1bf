import { ByteReader } from '../../bitstream/byte-reader.js';
import type { ByteInput } from '../../io/bytes.js';
import { checkLimit } from '../../limits.js';

/** A box in the file. `end` is `Infinity` for one that runs to the file's end. */
export interface BoxPlace {
  readonly type: string;
  readonly start: number;
  readonly body: number;
  readonly end: number;
}

/** The box at `start`; `undefined` if what is there is not one. ISO/IEC 14496-12 §4.2. */
export async function boxAt(input: ByteInput, start: number): Promise<BoxPlace | undefined> {
  if (start >= (input.size ?? Infinity)) return undefined;
  input.seek(start);
  const reader = new ByteReader(await input.peek(16));
  if (reader.remaining < 8) return undefined;
  const short = reader.u32();
  const type = reader.fourcc();
  const size = short === 1 && reader.remaining === 8 ? reader.u64() : short;
  if (!/^[ -~\xa9]{4}$/.test(type) || (size > 0 && size < reader.position)) return undefined;
  return { type, start, body: start + reader.position, end: size > 0 ? start + size : Infinity };
}

export async function loadBox(input: ByteInput, { type, body, end }: BoxPlace): Promise<Box> {
  const length = Math.min(end, input.size ?? Infinity) - body;
  if (length < Infinity) checkLimit(input.limits, 'indexBytes', length, `its '${type}' box has # bytes`);
  input.seek(body);
  return new Box(type, (await input.peek(Math.min(length, input.limits.indexBytes))).slice());
}

/** A box in memory, with a reader over its body. */
export class Box extends ByteReader {
  constructor(
    readonly type: string,
    body: Uint8Array,
  ) {
    super(body, `its '${type}' box`);
  }

  /** The boxes from the cursor on. One that overruns its parent is cut to fit. */
  children(): Box[] {
    const reader = new ByteReader(this.data.subarray(this.position));
    const boxes = [];
    while (reader.remaining >= 8) {
      const start = reader.position;
      const short = reader.u32();
      const type = reader.fourcc();
      const size = short === 1 && reader.remaining >= 8 ? reader.u64() : short || Infinity;
      const length = size - (reader.position - start);
      if (length < 0) break;
      boxes.push(new Box(type, reader.bytes(Math.min(length, reader.remaining))));
    }
    return boxes;
  }

  all(type: string): Box[] {
    return this.children().filter((child) => child.type === type);
  }

  /** The first box down this path. */
  find(...path: string[]): Box | undefined {
    return path.reduce<Box | undefined>((box, type) => box?.all(type)[0], this);
  }

  /** Reads a FullBox's header. */
  full(): { version: number; flags: number } {
    return { version: this.u8(), flags: this.u24() };
  }

  /** A field of 64 bits in version 1, else of 32. */
  wide(version: number): number {
    return version === 1 ? this.u64() : this.u32();
  }

  /** Reads an entry count and that many entries of `width` bytes, or as many as are there. */
  entries(width: number, count = this.u32()): DataView {
    const bytes = this.bytes(Math.min(count, Math.floor(this.remaining / width)) * width);
    return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}
