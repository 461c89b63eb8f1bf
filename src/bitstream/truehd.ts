// Dolby TrueHD access units, after Dolby's "TrueHD (MLP) high-level bitstream description".
import { ByteReader } from './byte-reader.js';
import { concat, u16, zeros } from './fields.js';

/** What a major sync, or `dmlp`, says of its stream. */
export interface TrueHdStream {
  readonly sampleRate: number;
  /** Those of its largest channel-based presentation. */
  readonly channels: number;
  /** In every access unit. */
  readonly samples: number;
}

const MAJOR_SYNC = [0xf8, 0x72, 0x6f, 0xba];
const UNIT_HEADER = 4;
const MAJOR_SYNC_BYTES = 28;
/** For each bit of a channel assignment, from the lowest. */
const ASSIGNED_CHANNELS = [2, 1, 1, 2, 2, 2, 2, 1, 1, 2, 2, 1, 1];

/** Whether the access unit at `at` has a major sync, where decoding can start. */
export const hasMajorSync = (bytes: Uint8Array, at = 0): boolean =>
  MAJOR_SYNC.every((byte, index) => bytes[at + UNIT_HEADER + index] === byte);

/** Where the first access unit with a major sync starts, at or after `from`; -1 if none does. */
export function findTrueHdSync(bytes: Uint8Array, from = 0): number {
  let at = bytes.indexOf(MAJOR_SYNC[0], from + UNIT_HEADER);
  while (at >= 0 && !hasMajorSync(bytes, at - UNIT_HEADER)) at = bytes.indexOf(MAJOR_SYNC[0], at + 1);
  return at < 0 ? -1 : at - UNIT_HEADER;
}

/** The size of the access unit at `at`, in bytes. */
export const trueHdUnitSize = (bytes: Uint8Array, at = 0): number =>
  2 * (((bytes[at] & 15) << 8) | bytes[at + 1]);

export const trueHdRate = (code: number): number => (code & 8 ? 44100 : 48000) << (code & 7);

/** Reads the body of `dmlp`. */
export function parseTrueHdConfig(config: Uint8Array): TrueHdStream {
  const formatInfo = new ByteReader(config, "its 'dmlp' box").u32();
  const assignment = formatInfo & 0x1fff || (formatInfo >> 15) & 31;
  return {
    sampleRate: trueHdRate(formatInfo >>> 28),
    channels: ASSIGNED_CHANNELS.reduce((sum, channels, bit) => sum + ((assignment >> bit) & 1) * channels, 0),
    samples: 40 << ((formatInfo >>> 28) & 7),
  };
}

/** Describes a stream by an access unit with a major sync. `config` is the body of `dmlp`. */
export function describeTrueHd(unit: Uint8Array): ({ config: Uint8Array } & TrueHdStream) | undefined {
  if (!hasMajorSync(unit) || unit.length < UNIT_HEADER + MAJOR_SYNC_BYTES) return undefined;
  const peakDataRate = ((unit[18] & 0x7f) << 8) | unit[19];
  const config = concat([unit.subarray(8, 12), u16(peakDataRate << 1), zeros(4)]);
  return { ...parseTrueHdConfig(config), config };
}
