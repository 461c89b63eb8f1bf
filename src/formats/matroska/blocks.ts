// Blocks and their lacing, RFC 9559 §10.
import { ByteReader } from '../../bitstream/byte-reader.js';
import { readLacing } from '../../bitstream/vorbis.js';
import { SyncframeError } from '../../error.js';
import { vintLength, vintValue } from './ebml-reader.js';

const [NO_LACING, XIPH_LACING, FIXED_LACING] = [0, 1, 2];

export interface Block {
  /** After its cluster's, in ticks of TimestampScale. */
  readonly timestamp: number;
  readonly isKey: boolean;
  readonly packets: Uint8Array[];
}

function readVint(reader: ByteReader): { value: number; length: number } {
  const length = Math.min(8, vintLength(reader.data[reader.position]));
  return { value: vintValue(reader.data, reader.skip(length)), length };
}

function readSizes(reader: ByteReader, lacing: number): number[] {
  const count = reader.u8();
  let size = 0;
  return Array.from({ length: count }, (_, index) => {
    if (lacing === XIPH_LACING) return readLacing(reader);
    if (lacing === FIXED_LACING) return Math.floor(reader.remaining / (count + 1));
    // After the first, each is a signed difference.
    const { value, length } = readVint(reader);
    return (size += index === 0 ? value : value - (2 ** (7 * length - 1) - 1));
  });
}

/** `undefined` if it is damaged. */
export function parseBlock(bytes: Uint8Array): Block | undefined {
  try {
    const reader = new ByteReader(bytes);
    readVint(reader); // track number
    const [timestamp, flags] = [reader.i16(), reader.u8()];
    const lacing = (flags >> 1) & 3;
    const sizes = lacing === NO_LACING ? [] : readSizes(reader, lacing);
    return {
      timestamp,
      isKey: flags >= 0x80,
      packets: [...sizes.map((size) => reader.bytes(size)), reader.bytes()],
    };
  } catch (failure) {
    if (failure instanceof SyncframeError) return undefined;
    throw failure;
  }
}
