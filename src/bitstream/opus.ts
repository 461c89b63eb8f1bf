import { ByteReader } from './byte-reader.js';
import { concat, fourcc, u16le, u32le, u8 } from './fields.js';

/** Opus counts time at this rate, whatever it was given. */
export const OPUS_RATE = 48000;

/** The identification header, RFC 7845 §5.1. */
export interface OpusHead {
  readonly channels: number;
  readonly preSkip: number;
  readonly inputSampleRate: number;
  /** In 1/256 dB. */
  readonly outputGain: number;
  readonly mappingFamily: number;
  /** Stream count, coupled count and channel mapping; empty for family 0. */
  readonly mapping: Uint8Array;
}

/** Reads the fields after the version, which MP4's `dOps` has too, but big-endian. */
export function readOpusFields(reader: ByteReader): OpusHead {
  const [channels, preSkip, inputSampleRate, outputGain, mappingFamily] = [
    reader.u8(),
    reader.u16(),
    reader.u32(),
    reader.i16(),
    reader.u8(),
  ];
  const mapping = reader.bytes(mappingFamily === 0 ? 0 : 2 + channels).slice();
  return { channels, preSkip, inputSampleRate, outputGain, mappingFamily, mapping };
}

export function parseOpusHead(bytes: Uint8Array = new Uint8Array(0)): OpusHead {
  const reader = new ByteReader(bytes, 'its Opus header', true);
  reader.skip(9); // magic, version
  return readOpusFields(reader);
}

export const writeOpusHead = (head: OpusHead): Uint8Array =>
  concat([
    fourcc('OpusHead'),
    u8(1),
    u8(head.channels),
    u16le(head.preSkip),
    u32le(head.inputSampleRate),
    u16le(head.outputGain),
    u8(head.mappingFamily),
    head.mapping,
  ]);

/** Samples in the packet of `size` bytes at `at`, RFC 6716 §3.1; 0 if it is not valid. */
export function opusPacketSamples(data: Uint8Array, at: number, size: number): number {
  if (size < 1) return 0;
  const config = data[at] >> 3;
  const code = data[at] & 3;
  const frame =
    config < 12
      ? [480, 960, 1920, 2880][config & 3]
      : config < 16
        ? 480 << (config & 1)
        : 120 << (config & 3);
  const frames = code === 0 ? 1 : code < 3 ? 2 : size > 1 ? data[at + 1] & 63 : 0;
  return frame * frames <= 5760 ? frame * frames : 0;
}
