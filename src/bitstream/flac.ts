import { BitReader } from './bit-reader.js';
import { bits, concat, zeros } from './fields.js';

export const STREAMINFO_BYTES = 34;

/** RFC 9639 §8.2. */
export interface StreamInfo {
  readonly minBlockSize: number;
  readonly maxBlockSize: number;
  /** 0 if unknown, as is `totalSamples`. */
  readonly maxFrameSize: number;
  readonly sampleRate: number;
  readonly channels: number;
  readonly bitDepth: number;
  readonly totalSamples: number;
}

export function parseStreamInfo(bytes: Uint8Array = new Uint8Array(0)): StreamInfo {
  const reader = new BitReader(bytes, 'its FLAC STREAMINFO');
  const [minBlockSize, maxBlockSize, , maxFrameSize, sampleRate, channels, bitDepth, totalSamples] = [
    16, 16, 24, 24, 20, 3, 5, 36,
  ].map((width) => reader.read(width));
  return {
    minBlockSize,
    maxBlockSize,
    maxFrameSize,
    sampleRate,
    channels: channels + 1,
    bitDepth: bitDepth + 1,
    totalSamples,
  };
}

/** Samples in the frame whose header is at `at`, §9.1.1. */
export function flacFrameSamples(data: Uint8Array, at: number): number {
  const code = data[at + 2] >> 4;
  if (code !== 6 && code !== 7) return code === 1 ? 192 : code < 6 ? 144 << code : 1 << code;
  const stated = at + 4 + Math.max(1, Math.clz32(~(data[at + 4] << 24)));
  return 1 + (code === 6 ? data[stated] : (data[stated] << 8) | data[stated + 1]);
}

export const writeStreamInfo = (
  info: StreamInfo,
  minFrameSize = 0,
  md5: Uint8Array = zeros(16),
): Uint8Array =>
  concat([
    bits([
      [info.minBlockSize, 16],
      [info.maxBlockSize, 16],
      [minFrameSize, 24],
      [info.maxFrameSize, 24],
      [info.sampleRate, 20],
      [info.channels - 1, 3],
      [info.bitDepth - 1, 5],
      [info.totalSamples, 36],
    ]),
    md5,
  ]);
