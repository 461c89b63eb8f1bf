// Program association and program map sections, ISO/IEC 13818-1 §2.4.4.
import { ByteReader, latin1 } from '../../bitstream/byte-reader.js';

/** One elementary stream of a programme. */
export interface StreamEntry {
  readonly pid: number;
  readonly type: 'audio' | 'video';
  /** `ac3` stands for E-AC-3 too, and `mp3` for every layer: the frames tell which. */
  readonly codec: string;
  readonly language?: string;
}

const VIDEO_TYPES: Record<number, string> = {
  0x01: 'mpeg1',
  0x02: 'mpeg2',
  0x10: 'MPEG-4 video in MPEG-TS',
  0x1b: 'h264',
  0x24: 'h265',
  0xdb: 'drm',
  0xea: 'vc1',
};
const AUDIO_TYPES: Record<number, string> = {
  0x03: 'mp3',
  0x04: 'mp3',
  0x0f: 'aac',
  0x11: 'AAC in LATM',
  0x81: 'ac3',
  0x82: 'dts',
  0x84: 'ac3',
  0x87: 'ac3',
  0xc1: 'drm',
  0xc2: 'drm',
  0xcf: 'drm',
};
/** DVB names private streams by a descriptor (ETSI EN 300 468), and others by a registration. */
const DESCRIPTOR_CODECS: Record<number, string> = { 0x6a: 'ac3', 0x7a: 'ac3', 0x7b: 'dts' };
const REGISTRATIONS = new Map([
  ['AC-3', 'ac3'],
  ['EAC3', 'ac3'],
  ['AC-4', 'ac4'],
  ['Opus', 'Opus in MPEG-TS'],
]);
const [REGISTRATION, LANGUAGE, EXTENSION, AC4_EXTENSION] = [0x05, 0x0a, 0x7f, 0x15];
const PRIVATE = 0x06;
/** The codec of a private stream that no descriptor names, as ffmpeg writes sound in `.m2ts`. */
export const UNNAMED = 'unnamed';
const SECTION_HEADER = 8;
const CRC_BYTES = 4;

/** A whole section's length, or `Infinity` if its header has not arrived. */
export const sectionLength = (bytes: Uint8Array): number =>
  bytes.length < 3 ? Infinity : 3 + (((bytes[1] & 15) << 8) | bytes[2]);

const bodyOf = (section: Uint8Array): ByteReader =>
  new ByteReader(section.subarray(SECTION_HEADER, sectionLength(section) - CRC_BYTES), 'its program table');

/** The PID of each programme's map. */
export function readAssociations(section: Uint8Array): number[] {
  const pids = [];
  for (const reader = bodyOf(section); reader.remaining >= 4;) {
    const [programme, pid] = [reader.u16(), reader.u16() & 0x1fff];
    if (programme > 0) pids.push(pid);
  }
  return pids;
}

function readDescriptors(bytes: Uint8Array): { codec?: string; language?: string } {
  let codec, language;
  for (let at = 0; at + 2 <= bytes.length; at += 2 + bytes[at + 1]) {
    const [tag, body] = [bytes[at], bytes.subarray(at + 2, at + 2 + bytes[at + 1])];
    if (tag === LANGUAGE) language = /^(?!und)[a-z]{3}/.exec(latin1(body))?.[0];
    else if (tag === REGISTRATION) codec ??= REGISTRATIONS.get(latin1(body, 0, 4));
    else if (tag === EXTENSION && body[0] === AC4_EXTENSION) codec = 'ac4';
    else codec = DESCRIPTOR_CODECS[tag] ?? codec;
  }
  return { codec, language };
}

/** A programme's sound and pictures. */
export function readProgramMap(section: Uint8Array): StreamEntry[] {
  const reader = bodyOf(section);
  const readInfo = (): Uint8Array => reader.bytes(Math.min(reader.u16() & 0xfff, reader.remaining));
  const entries: StreamEntry[] = [];
  if (reader.remaining < 4) return entries;
  reader.skip(2); // PCR_PID
  readInfo();
  while (reader.remaining >= 5) {
    const [streamType, pid] = [reader.u8(), reader.u16() & 0x1fff];
    const info = readInfo();
    const { codec: described, language } = readDescriptors(info);
    const isUnnamed =
      streamType === PRIVATE && (info.length === 0 || (info[0] === LANGUAGE && info.length === 2 + info[1]));
    const codec = VIDEO_TYPES[streamType] ?? AUDIO_TYPES[streamType] ?? described ?? (isUnnamed && UNNAMED);
    if (codec) entries.push({ pid, type: streamType in VIDEO_TYPES ? 'video' : 'audio', codec, language });
  }
  return entries;
}
