// The sample entry of each codec.
import { bits, concat, fourcc, u16, u24, u32, u8, zeros } from '../../bitstream/fields.js';
import { parseOpusHead } from '../../bitstream/opus.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { box, type Field, fullBox } from './box.js';
import {
  DECODER_CONFIG,
  DECODER_SPECIFIC_INFO,
  ES_DESCRIPTOR,
  SL_CONFIG,
} from '../../bitstream/es-descriptor.js';

/** What is known of a track's packets once they are written. */
export interface StreamFigures {
  readonly largestPacket: number;
  readonly peakBitrate: number;
  readonly meanBitrate: number;
  /** Ticks before the first presented sample. */
  readonly delay: number;
}

export const VENDOR = 'sync';
const AUDIO_STREAM = 0x15;

function descriptor(tag: number, fields: Uint8Array[]): Uint8Array {
  const body = concat(fields);
  const size = [21, 14, 7].map((shift) => 0x80 | (body.length >> shift));
  return concat([Uint8Array.of(tag, ...size, body.length & 0x7f), body]);
}

/** ESDBox, ISO/IEC 14496-14 §6.7. */
export const esds = (
  objectType: number,
  figures: StreamFigures,
  config?: Uint8Array,
  streamType = AUDIO_STREAM,
): Field =>
  fullBox('esds', 0, 0, [
    descriptor(ES_DESCRIPTOR, [
      u16(0), // ES_ID
      u8(0), // flags
      descriptor(DECODER_CONFIG, [
        u8(objectType),
        u8(streamType),
        u24(figures.largestPacket), // bufferSizeDB
        u32(figures.peakBitrate),
        u32(figures.meanBitrate),
        ...(config ? [descriptor(DECODER_SPECIFIC_INFO, [config])] : []),
      ]),
      descriptor(SL_CONFIG, [u8(2)]),
    ]),
  ]);

/** AMRSpecificBox, 3GPP TS 26.244 §6.7. */
const damr = (modeSet: number): Field =>
  box('damr', [
    fourcc(VENDOR),
    u8(0), // decoder_version
    u16(modeSet),
    u8(0), // mode_change_period
    u8(1), // frames_per_sample
  ]);

/** OpusSpecificBox, Encapsulation of Opus in ISO Base Media File Format §4.3.2. */
function dOps(config: Uint8Array | undefined, delay: number): Field {
  const { channels, inputSampleRate, outputGain, mappingFamily, mapping } = parseOpusHead(config);
  return box('dOps', [
    u8(0),
    u8(channels),
    u16(Math.min(delay, 0xffff)),
    u32(inputSampleRate),
    u16(outputGain),
    u8(mappingFamily),
    mapping,
  ]);
}

/** FLACSpecificBox, with STREAMINFO as its one and last block. */
const dfLa = (streamInfo: Uint8Array): Field =>
  fullBox('dfLa', 0, 0, [
    bits([
      [1, 1],
      [0, 7],
      [streamInfo.length, 24],
    ]),
    streamInfo,
  ]);

function specificBox(
  { codec, config, sampleRate }: AudioTrack,
  figures: StreamFigures,
): [type: string, box: Field] {
  switch (codec) {
    case 'amr-nb':
      return ['samr', damr(0x81ff)];
    case 'amr-wb':
      return ['sawb', damr(0x83ff)];
    case 'opus':
      return ['Opus', dOps(config, figures.delay)];
    case 'flac':
      return ['fLaC', dfLa(config!)];
    case 'alac':
      return ['alac', fullBox('alac', 0, 0, [config!])];
    case 'ac3':
      return ['ac-3', box('dac3', [config!])];
    case 'eac3':
      return ['ec-3', box('dec3', [config!])];
    case 'ac4':
      return ['ac-4', box('dac4', [config!])];
    case 'truehd':
      return ['mlpa', box('dmlp', [config!])];
    case 'vorbis':
      return ['mp4a', esds(0xdd, figures, config)];
    case 'mp1':
    case 'mp2':
    case 'mp3':
      return ['mp4a', esds(sampleRate >= 32000 ? 0x6b : 0x69, figures)];
    default:
      return ['mp4a', esds(0x40, figures, config)];
  }
}

/** AudioSampleEntry, ISO/IEC 14496-12 §12.2.3. */
export function sampleEntry(track: AudioTrack, figures: StreamFigures): Field {
  const [type, specific] = specificBox(track, figures);
  // A rate that does not fit is halved until it does. The codec's own config has the true one.
  // TrueHD alone states a plain integer.
  let { sampleRate } = track;
  while (sampleRate > 0xffff) sampleRate >>= 1;
  return box(type, [
    zeros(6),
    u16(1), // data_reference_index
    zeros(8),
    u16(track.channels),
    u16(track.bitDepth ?? 16), // samplesize
    zeros(4),
    u32(type === 'mlpa' ? track.sampleRate : sampleRate * 0x10000),
    specific,
  ]);
}
