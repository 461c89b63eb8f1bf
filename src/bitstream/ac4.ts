// AC-4 sync frames (ETSI TS 103 190-1 Annex G) and the start of their table of contents (§4.2.3.1).
import { SyncframeError } from '../error.js';
import { BitReader } from './bit-reader.js';
import { concat, u16, u24 } from './fields.js';

/** One frame's header. */
export interface Ac4Frame {
  /** In bytes, with any sync header and CRC. */
  readonly size: number;
  /** At the NTSC frame rates, a mean that is not whole. */
  readonly samples: number;
  readonly sampleRate: number;
  /** Whether decoding can start at it. */
  readonly key: boolean;
}

export interface Ac4Opening {
  readonly bitstreamVersion: number;
  /** wait_frames, which tells the bitrate mode. */
  readonly waitFrames?: number;
  readonly fsIndex: number;
  readonly frameRateIndex: number;
  readonly key: boolean;
}

const [PLAIN_SYNC, SYNC_WITH_CRC] = [0xac40, 0xac41];
const ESCAPE = 0xffff;
/** Samples in a frame, by frame_rate_index. 44.1 kHz has only the last. */
export const AC4_FRAME_SAMPLES = [
  2002, 2000, 1920, 1601.6, 1600, 1001, 1000, 960, 800.8, 800, 480, 400.4, 400, 2048,
];

/** variable_bits, §4.2.2. */
export function readVariable(reader: BitReader, width: number): number {
  let value = reader.read(width);
  while (reader.flag()) value = (value + 1) * 2 ** width + reader.read(width);
  return value;
}

/** A field whose largest value means that more follows. */
export function readEscaped(reader: BitReader, width: number, moreWidth = 2): number {
  const value = reader.read(width);
  return value === 2 ** width - 1 ? value + readVariable(reader, moreWidth) : value;
}

export function readOpening(reader: BitReader): Ac4Opening {
  const bitstreamVersion = readEscaped(reader, 2);
  reader.skip(10); // sequence_counter
  const waitFrames = reader.flag() ? reader.read(3) : undefined;
  if (waitFrames) reader.skip(2); // br_code
  return {
    bitstreamVersion,
    waitFrames,
    fsIndex: reader.read(1),
    frameRateIndex: reader.read(4),
    key: reader.flag(),
  };
}

function syncHeaderAt(
  bytes: Uint8Array,
  at: number,
): { header: number; raw: number; size: number } | undefined {
  const [sync, short] = [0, 2].map((offset) => (bytes[at + offset] << 8) | bytes[at + offset + 1]);
  if (sync !== PLAIN_SYNC && sync !== SYNC_WITH_CRC) return undefined;
  const [header, raw] =
    short === ESCAPE ? [7, (bytes[at + 4] << 16) | (bytes[at + 5] << 8) | bytes[at + 6]] : [4, short];
  return { header, raw, size: header + raw + (sync === SYNC_WITH_CRC ? 2 : 0) };
}

/** The raw frame, as MP4 holds it. One that has no sync header is given back as it is. */
export function removeAc4SyncHeader(frame: Uint8Array): Uint8Array {
  const sync = syncHeaderAt(frame, 0);
  return sync?.size === frame.length ? frame.subarray(sync.header, sync.header + sync.raw) : frame;
}

/** The sync frame, as `.ac4` files and MPEG-TS hold it. One that has its header is given back as it is. */
export function addAc4SyncHeader(frame: Uint8Array): Uint8Array {
  if (removeAc4SyncHeader(frame) !== frame) return frame;
  return concat([
    u16(PLAIN_SYNC),
    ...(frame.length < ESCAPE ? [u16(frame.length)] : [u16(ESCAPE), u24(frame.length)]),
    frame,
  ]);
}

/** The sync frame that starts at `at`, with either sync word; `undefined` if no whole header does. */
export function parseAc4Frame(bytes: Uint8Array, at = 0): Ac4Frame | undefined {
  const sync = syncHeaderAt(bytes, at);
  if (!sync) return undefined;
  try {
    const { fsIndex, frameRateIndex, key } = readOpening(
      new BitReader(bytes.subarray(at + sync.header, at + sync.header + sync.raw)),
    );
    const samples = AC4_FRAME_SAMPLES[frameRateIndex];
    return samples ? { size: sync.size, samples, sampleRate: fsIndex ? 48000 : 44100, key } : undefined;
  } catch (failure) {
    if (failure instanceof SyncframeError) return undefined;
    throw failure;
  }
}
