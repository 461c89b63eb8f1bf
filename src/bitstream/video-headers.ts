// What MP4 and WebM need to know of VP9, AV1 and MPEG-4 video, from a key frame.
import { BitReader } from './bit-reader.js';
import { ByteReader } from './byte-reader.js';
import { bits, concat, u16, u8 } from './fields.js';

const UNSPECIFIED = 2;
const VP9_SYNC_CODE = 0x498342;
const VP9_RGB = 7;
/** ISO/IEC 23091-2's matrix for each of VP9's color_space. */
const VP9_MATRICES = [UNSPECIFIED, 5, 1, 6, 7, 9, UNSPECIFIED, 0];
/** Each level, and its largest picture in luma samples. */
const VP9_LEVELS = [
  [10, 36864],
  [11, 73728],
  [20, 122880],
  [21, 245760],
  [30, 552960],
  [31, 983040],
  [41, 2228224],
  [51, 8912896],
];

/** The body of `vpcC`, from a key frame's uncompressed header (VP9 §6.2). */
export function vp9Config(
  frame: Uint8Array,
  { primaries = UNSPECIFIED, transfer = UNSPECIFIED } = {},
): Uint8Array | undefined {
  const reader = new BitReader(frame, 'its VP9 frame header');
  reader.skip(2); // frame_marker
  const profile = reader.read(1) + 2 * reader.read(1);
  if (profile === 3) reader.skip(1);
  if (reader.read(4) > 3 || reader.read(24) !== VP9_SYNC_CODE) return undefined;
  const bitDepth = profile < 2 ? 8 : 10 + 2 * reader.read(1);
  const colorSpace = reader.read(3);
  const fullRange = colorSpace === VP9_RGB ? 1 : reader.read(1);
  const subsampling = profile % 2 === 0 ? 3 : reader.read(colorSpace === VP9_RGB ? 1 : 3) >> 1;
  const area = (reader.read(16) + 1) * (reader.read(16) + 1);
  return concat([
    Uint8Array.of(1, 0, 0, 0), // version, flags
    u8(profile),
    u8(VP9_LEVELS.find(([, largest]) => area <= largest)?.[0] ?? 61),
    bits([
      [bitDepth, 4],
      [[3, 3, 2, 0][subsampling], 3],
      [fullRange, 1],
    ]),
    Uint8Array.of(primaries, transfer, VP9_MATRICES[colorSpace]),
    u16(0), // codecInitializationDataSize
  ]);
}

const [SEQUENCE_HEADER, TEMPORAL_DELIMITER] = [1, 2];

/** Containers leave out the OBU that starts a temporal unit. */
export const withoutTemporalDelimiter = (unit: Uint8Array): Uint8Array =>
  unit[0] === ((TEMPORAL_DELIMITER << 3) | 2) && unit[1] === 0 ? unit.subarray(2) : unit;

/** Reads the timing and the operating points, and returns the first point's level and tier. */
function readOperatingPoints(reader: BitReader): { level: number; tier: number } {
  let delayBits = 0;
  if (reader.flag()) {
    reader.skip(64); // num_units_in_display_tick, time_scale
    if (reader.flag()) {
      let zeros = 0;
      while (!reader.flag()) zeros++;
      reader.skip(zeros); // num_ticks_per_picture_minus_1
    }
    if (reader.flag()) {
      delayBits = reader.read(5) + 1;
      reader.skip(42);
    }
  }
  const hasDisplayDelay = reader.flag();
  return Array.from({ length: reader.read(5) + 1 }, () => {
    reader.skip(12); // operating_point_idc
    const level = reader.read(5);
    const tier = level > 7 ? reader.read(1) : 0;
    if (delayBits && reader.flag()) reader.skip(2 * delayBits + 1);
    if (hasDisplayDelay && reader.flag()) reader.skip(4);
    return { level, tier };
  })[0];
}

function skipCodingTools(reader: BitReader, isStill: boolean): void {
  reader.skip(reader.read(4) + reader.read(4) + 2); // the largest frame's size
  if (!isStill && reader.flag()) reader.skip(7); // frame_id_numbers_present_flag
  reader.skip(3);
  if (!isStill) {
    reader.skip(4);
    const hasOrderHint = reader.flag();
    if (hasOrderHint) reader.skip(2);
    // Screen content tools, then integer motion vectors: each is chosen by the frame, or forced.
    if ((reader.flag() || reader.flag()) && !reader.flag()) reader.skip(1);
    if (hasOrderHint) reader.skip(3);
  }
  reader.skip(3); // enable_superres, enable_cdef, enable_restoration
}

/** The fixed fields of `av1C`, from sequence_header_obu (AV1 §5.5). */
function av1Fields(header: Uint8Array): Uint8Array {
  const reader = new BitReader(header, 'its AV1 sequence header');
  const profile = reader.read(3);
  const isStill = reader.read(2) % 2 === 1;
  const { level, tier } = isStill ? { level: reader.read(5), tier: 0 } : readOperatingPoints(reader);
  skipCodingTools(reader, isStill);
  const highBitDepth = reader.read(1);
  const twelveBit = profile === 2 && highBitDepth ? reader.read(1) : 0;
  const monochrome = profile === 1 ? 0 : reader.read(1);
  const isSrgb = reader.flag() && reader.read(24) === 0x010d00;
  if (!isSrgb) reader.skip(1); // color_range
  const x = monochrome || (isSrgb || profile === 1 ? 0 : twelveBit ? reader.read(1) : 1);
  const y = monochrome || (x && (twelveBit ? reader.read(1) : Number(profile === 0)));
  const position = y && !monochrome ? reader.read(2) : 0;
  return bits([
    [0x81, 8],
    [profile, 3],
    [level, 5],
    [tier, 1],
    [highBitDepth, 1],
    [twelveBit, 1],
    [monochrome, 1],
    [x, 1],
    [y, 1],
    [position, 2],
    [0, 8],
  ]);
}

/** The body of `av1C`, from a temporal unit that has a sequence header. */
export function av1Config(unit: Uint8Array): Uint8Array | undefined {
  for (const reader = new ByteReader(unit, 'its AV1 frame'); reader.remaining > 0;) {
    const start = reader.position;
    const header = reader.u8();
    if (header & 4) reader.skip(1);
    const payload = reader.bytes(header & 2 ? reader.leb128() : undefined);
    if (header >> 3 === SEQUENCE_HEADER)
      return concat([av1Fields(payload), unit.subarray(start, reader.position)]);
  }
  return undefined;
}

/** The headers before the first group or picture, ISO/IEC 14496-2 §6.2.1. */
export function mpeg4Config(frame: Uint8Array): Uint8Array | undefined {
  const end = frame.findIndex(
    (code, at) => (code === 0xb3 || code === 0xb6) && frame.subarray(at - 3, at).join() === '0,0,1',
  );
  return end > 3 ? frame.slice(0, end - 3) : undefined;
}
