// RIFF and IFF chunks: a four-character name, a 32-bit size, and a body padded to an even length.
import { ByteReader, latin1 } from '../bitstream/byte-reader.js';
import type { ByteInput } from '../io/bytes.js';
import { LIMITS } from '../limits.js';

export interface Chunk {
  readonly id: string;
  /** Where its body starts. */
  readonly start: number;
  readonly size: number;
}

export const startsChunk = (bytes: Uint8Array, at = 0): boolean =>
  /^[\w(][\w )/.-]{3}$/.test(latin1(bytes, at, at + 4));

/** The chunk at `position`, which follows a body of `previousSize` bytes. Some writers leave the padding out. */
export async function chunkAt(
  input: ByteInput,
  position: number,
  previousSize: number,
  littleEndian: boolean,
): Promise<Chunk | undefined> {
  input.seek(position);
  const bytes = await input.peek(9);
  const padding = previousSize % 2 === 1 && !(startsChunk(bytes) && bytes[0] !== 0x20) ? 1 : 0;
  if (bytes.length < padding + 8) return undefined;
  const reader = new ByteReader(bytes.subarray(padding), 'a chunk', littleEndian);
  return { id: reader.fourcc(), size: reader.u32(), start: position + padding + 8 };
}

/** A chunk's body, lent until the next read. It is short if the file is. */
export function readBody(input: ByteInput, { start, size }: Chunk): Promise<Uint8Array> {
  input.seek(start);
  return input.peek(Math.min(size, LIMITS.tagBytes));
}
