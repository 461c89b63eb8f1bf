// The frame that stands first and describes an MP3: Xing's or Fraunhofer's header, and LAME's gapless tag.
import { ByteReader, hasMagic, latin1 } from '../../bitstream/byte-reader.js';
import { bits, concat, fourcc, u16, u32, zeros } from '../../bitstream/fields.js';
import { parseMpegHeader, silentMpegFrame } from '../../bitstream/mpeg.js';

const [HAS_FRAMES, HAS_BYTES, HAS_TABLE, HAS_QUALITY] = [1, 2, 4, 8];
const TABLE_POINTS = 100;
const XING_BYTES = 120;
const LAME_BYTES = 36;
export const LONGEST_DELAY = 4095;

export interface StreamSummary {
  /** The frames after this one; 0 if unknown. */
  readonly frames: number;
  /** Samples before and after the sound, without the decoder's own delay. */
  readonly gapless?: { readonly delay: number; readonly padding: number };
}

/** Reads the frame at `at`, if it is such a one. */
export function readInfoFrame(bytes: Uint8Array, at: number): StreamSummary | undefined {
  const header = parseMpegHeader(bytes, at);
  if (header?.codec !== 'mp3') return undefined;
  const reader = new ByteReader(concat([bytes.subarray(at, at + (header.size || 200)), zeros(200)]));
  if (hasMagic(reader.data, 'VBRI', 36)) {
    reader.skip(50);
    return { frames: reader.u32() };
  }
  reader.skip(header.sideInfoEnd);
  if (!['Xing', 'Info'].includes(reader.fourcc())) return undefined;
  const flags = reader.u32();
  const frames = flags & HAS_FRAMES ? reader.u32() : 0;
  reader.skip(
    (flags & HAS_BYTES ? 4 : 0) + (flags & HAS_TABLE ? TABLE_POINTS : 0) + (flags & HAS_QUALITY ? 4 : 0),
  );
  if (!/^(LAME|Lav[fc]|L3\.9|GOGO)/.test(latin1(reader.bytes(21)))) return { frames };
  const both = reader.u24();
  return { frames, gapless: { delay: both >> 12, padding: both & 0xfff } };
}

/** CRC-16/ARC. */
function checksum(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}

export interface WrittenSummary extends StreamSummary {
  /** Where each frame ends, in bytes after this one; empty if they are not known yet. */
  readonly ends: readonly number[];
  readonly isConstant: boolean;
}

/** `like` is the stream's first frame. Players take a constant stream's bitrate from this one, so it has that if it fits. */
export function writeInfoFrame(
  like: Uint8Array,
  { frames, gapless, ends, isConstant }: WrittenSummary,
): Uint8Array {
  const { sideInfoEnd, size } = parseMpegHeader(like)!;
  const frame = silentMpegFrame(like, 0, Math.max(sideInfoEnd + XING_BYTES + LAME_BYTES, size - 1));
  const total = ends.length > 0 ? frame.length + ends.at(-1)! : 0;
  const table = Uint8Array.from({ length: TABLE_POINTS }, (_, percent) =>
    total
      ? Math.min(
          255,
          (256 * (frame.length + (ends[Math.floor((percent * ends.length) / TABLE_POINTS) - 1] ?? 0))) /
            total,
        )
      : (percent * 256) / TABLE_POINTS,
  );
  frame.set(
    concat([
      fourcc(isConstant ? 'Info' : 'Xing'),
      u32(HAS_FRAMES | HAS_BYTES | HAS_TABLE | HAS_QUALITY),
      u32(frames),
      u32(total),
      table,
      u32(0),
    ]),
    sideInfoEnd,
  );
  if (!gapless) return frame;
  const tag = concat([
    fourcc('LAME3.100'), // players read the delay only under a name that they know
    zeros(12), // method, low-pass, ReplayGain, flags, bitrate
    bits([
      [gapless.delay, 12],
      [Math.min(gapless.padding, LONGEST_DELAY), 12],
    ]),
    zeros(4),
    u32(total),
    u16(0), // music CRC
  ]);
  const end = sideInfoEnd + XING_BYTES + tag.length;
  frame.set(tag, end - tag.length);
  frame.set(u16(checksum(frame.subarray(0, end))), end);
  return frame;
}
