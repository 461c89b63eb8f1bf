// What containers need to know of Vorbis I. A track's config is its three headers, with Xiph lacing.
import { SyncframeError } from '../error.js';
import { ByteReader } from './byte-reader.js';
import { concat, u8 } from './fields.js';

/** For each channel count, the Vorbis channel of each WAV row (§4.3.9). Opus's family 1 has this order too. */
export const VORBIS_CHANNELS: Readonly<Record<number, readonly number[]>> = {
  3: [0, 2, 1],
  5: [0, 2, 1, 3, 4],
  6: [0, 2, 1, 5, 3, 4],
  7: [0, 2, 1, 6, 5, 3, 4],
  8: [0, 2, 1, 7, 5, 6, 3, 4],
};

export const toWavOrder = <T>(channels: readonly T[]): readonly T[] =>
  VORBIS_CHANNELS[channels.length]?.map((index) => channels[index]) ?? channels;

/** A length as a run of 255s and a remainder. */
export const lacing = (length: number): Uint8Array =>
  new Uint8Array(Math.floor(length / 255) + 1).fill(255).fill(length % 255, -1);

export function readLacing(reader: ByteReader): number {
  let length = 0;
  for (let part = 255; part === 255; length += part) part = reader.u8();
  return length;
}

export const joinVorbisHeaders = (headers: readonly Uint8Array[]): Uint8Array =>
  concat([u8(2), lacing(headers[0].length), lacing(headers[1].length), ...headers]);

/** The identification, comment and setup headers. */
export function splitVorbisHeaders(config: Uint8Array = new Uint8Array(0)): Uint8Array[] {
  const reader = new ByteReader(config, 'its Vorbis header');
  reader.skip(1);
  return [readLacing(reader), readLacing(reader), undefined].map((length) => reader.bytes(length));
}

export function parseVorbisIdentification(header: Uint8Array): {
  channels: number;
  sampleRate: number;
  blockSizes: number[];
} {
  const reader = new ByteReader(header, 'its Vorbis header', true);
  reader.skip(11);
  const [channels, sampleRate] = [reader.u8(), reader.u32()];
  const sizes = reader.bytes(13)[12];
  return { channels, sampleRate, blockSizes: [1 << (sizes & 15), 1 << (sizes >> 4)] };
}

/**
 * Each mode's block flag. Modes end the setup header (§4.2.4), so they are read backwards, without parsing the
 * codebooks: the longest run of plausible modes that a matching count precedes.
 */
function readModes(setup: Uint8Array): number[] {
  let position = setup.length * 8;
  const readBack = (width: number): number => {
    let value = 0;
    for (let left = width; left > 0; left--)
      value = value * 2 + ((setup[--position >> 3] >> (position & 7)) & 1);
    return value;
  };
  while (position > 0 && readBack(1) === 0); // the framing bit
  const flags: number[] = [];
  let count = 0;
  while (position > 97 && flags.length < 64 && readBack(8) < 64 && readBack(32) === 0) {
    flags.unshift(readBack(1));
    if (readBack(6) + 1 === flags.length) count = flags.length;
    position += 6;
  }
  if (count === 0) throw new SyncframeError('malformed', 'its Vorbis setup header is damaged.');
  return flags.slice(-count);
}

/** Makes a function that gives each packet's samples, in order. The first packet only primes the decoder. */
export function vorbisClock(config?: Uint8Array): (data: Uint8Array, at: number, size: number) => number {
  const [identification, , setup] = splitVorbisHeaders(config);
  const { blockSizes } = parseVorbisIdentification(identification);
  const modes = readModes(setup);
  const mask = 2 ** Math.ceil(Math.log2(modes.length)) - 1;
  let previous = 0;
  return (data, at, size) => {
    if (size === 0 || data[at] & 1) return 0;
    const current = blockSizes[modes[(data[at] >> 1) & mask] ?? 0];
    const samples = previous && (previous + current) / 4;
    previous = current;
    return samples;
  };
}
