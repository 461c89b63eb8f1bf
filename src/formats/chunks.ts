// RIFF and IFF chunks: a four-character name, a 32-bit size, and a body padded to an even length.
import { ByteReader, latin1 } from '../bitstream/byte-reader.js';
import type { ByteInput } from '../io/bytes.js';
import { END_LOOKAHEAD } from './block-source.js';

export interface Chunk {
  readonly id: string;
  /** Where its body starts. */
  readonly start: number;
  readonly size: number;
}

const startsChunk = (bytes: Uint8Array, at = 0): boolean =>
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
  return input.peek(Math.min(size, input.limits.tagBytes));
}

/** Writers that cannot seek leave a size close to 2^31 or 2^32. */
export const isUnsetSize = (size: number): boolean =>
  size >= 0xffff0000 || (size >= 0x7fff0000 && size <= 0x80000000);

/** Whether `next` starts with a chunk or a tag. Quiet samples can spell a name, so it takes a likely size too. */
function startsMetadata(next: Uint8Array): boolean {
  if (/^\0?(ID3|TAG|APETAGEX|RIFF)/.test(latin1(next, 0, 9))) return true;
  return [0, 1].some(
    (at) => startsChunk(next, at) && (next[at + 7] <= 1 || next[at + 4] <= 1) && next[at] !== next[at + 2],
  );
}

/** A recorder that is stopped short leaves a size of 0, or the last that it wrote. */
export function soundContinues(statedBytes: number, next: Uint8Array): boolean {
  if (next.length === 0 || startsMetadata(next)) return false;
  return statedBytes === 0 || (next.length === END_LOOKAHEAD && !/^[\0\t\n\r -~]*$/.test(latin1(next)));
}
