// Codec strings, as https://www.w3.org/TR/webcodecs-codec-registry/ has them.
import { av1Config, vp9Config } from '../bitstream/video-headers.js';
import type { VideoCodec } from './options.js';

const hex = (...bytes: number[]): string => bytes.map((byte) => byte.toString(16).padStart(2, '0')).join('');
const decimal = (value: number): string => String(value).padStart(2, '0');

/** ISO/IEC 14496-15 §E.3. */
function h265Name(record: Uint8Array): string {
  const flags = new DataView(record.buffer, record.byteOffset).getUint32(2);
  const reversed = parseInt([...flags.toString(2).padStart(32, '0')].reverse().join(''), 2);
  const level = `${record[1] & 0x20 ? 'H' : 'L'}${record[12]}`;
  return `hvc1.${['', 'A', 'B', 'C'][record[1] >> 6]}${record[1] & 31}.${reversed.toString(16)}.${level}.${hex(record[6])}`;
}

/** The name of a stream, from its config or its first key frame. */
export function decoderName(codec: string, config: Uint8Array | undefined, key: Uint8Array): string {
  const record = codec === 'vp9' ? vp9Config(key) : codec === 'av1' ? (config ?? av1Config(key)) : config;
  if (!record) return codec;
  if (codec === 'h264') return `avc1.${hex(...record.subarray(1, 4))}`;
  if (codec === 'h265') return h265Name(record);
  if (codec === 'vp9') return `vp09.${decimal(record[4])}.${decimal(record[5])}.${decimal(record[6] >> 4)}`;
  if (codec !== 'av1') return codec;
  const depth = record[2] & 0x40 ? (record[2] & 0x20 ? 12 : 10) : 8;
  return `av01.${record[1] >> 5}.${decimal(record[1] & 31)}${record[2] & 0x80 ? 'H' : 'M'}.${decimal(depth)}`;
}

/** For each step: the most macroblocks in a frame and in a second (H.264 Table A-1), and the level of each codec that holds them. */
const LEVELS = [
  { frame: 3600, second: 108_000, h264: 31, h265: 93, vp9: 31, av1: 5 },
  { frame: 8192, second: 245_760, h264: 40, h265: 120, vp9: 40, av1: 8 },
  { frame: 8704, second: 522_240, h264: 42, h265: 123, vp9: 41, av1: 9 },
  { frame: 34_816, second: 983_040, h264: 51, h265: 150, vp9: 50, av1: 12 },
  { frame: 34_816, second: 2_073_600, h264: 52, h265: 153, vp9: 51, av1: 13 },
  { frame: Infinity, second: Infinity, h264: 62, h265: 186, vp9: 62, av1: 18 },
];

/** What to ask an encoder for, the best first. */
export function encoderNames(codec: VideoCodec, width: number, height: number, frameRate: number): string[] {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  const level = LEVELS.find(({ frame, second }) => blocks <= frame && blocks * frameRate <= second)!;
  return {
    h264: ['6400', '4d00', '42e0'].map((profile) => `avc1.${profile}${hex(level.h264)}`),
    h265: [`hvc1.1.6.L${level.h265}.B0`],
    vp8: ['vp8'],
    vp9: [`vp09.00.${level.vp9}.08`],
    av1: [`av01.0.${decimal(level.av1)}M.08`],
  }[codec];
}
