import { ByteReader, latin1 } from './byte-reader.js';

const CONFIG_BYTES = 24;

/** ALACSpecificConfig, from Apple's ALACMagicCookieDescription. */
export interface AlacConfig {
  readonly frameLength: number;
  readonly bitDepth: number;
  /** The adaptive Rice coder's `pb`, `mb` and `kb`. */
  readonly historyRate: number;
  readonly initialHistory: number;
  readonly riceLimit: number;
  readonly channels: number;
  readonly sampleRate: number;
}

/** The config itself, without the `frma` and `alac` atoms that older cookies wrap it in. */
export function unwrapAlacCookie(cookie: Uint8Array): Uint8Array {
  let at = latin1(cookie, 4, 8) === 'frma' ? 12 : 0;
  if (latin1(cookie, at + 4, at + 8) === 'alac') at += 12;
  return cookie.slice(at, at + CONFIG_BYTES);
}

export function parseAlacConfig(bytes: Uint8Array = new Uint8Array(0)): AlacConfig {
  const reader = new ByteReader(bytes, 'its ALAC config');
  const frameLength = reader.u32();
  const [, bitDepth, historyRate, initialHistory, riceLimit, channels] = reader.bytes(6);
  reader.skip(10); // maxRun, maxFrameBytes, avgBitRate
  return {
    frameLength,
    bitDepth,
    historyRate,
    initialHistory,
    riceLimit,
    channels,
    sampleRate: reader.u32(),
  };
}

/** Samples in the frame at `at`. A short one says so after 19 bits, and states its length after 23. */
export function alacFrameSamples(data: Uint8Array, at: number, frameLength: number): number {
  if (!(data[at + 2] & 0x10)) return frameLength;
  return Math.min(
    frameLength,
    (data[at + 3] << 23) | (data[at + 4] << 15) | (data[at + 5] << 7) | (data[at + 6] >> 1),
  );
}
