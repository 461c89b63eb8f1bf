// How each codec starts an Ogg stream: RFC 7845 for Opus, Vorbis I §A, and RFC 9639 §10.1 for FLAC.
import { ByteReader, hasMagic } from '../../bitstream/byte-reader.js';
import { concat, fourcc, zeros } from '../../bitstream/fields.js';
import { flacFrameSamples, parseStreamInfo, STREAMINFO_BYTES } from '../../bitstream/flac.js';
import { OPUS_RATE, opusPacketSamples, parseOpusHead } from '../../bitstream/opus.js';
import { joinVorbisHeaders, parseVorbisIdentification, vorbisClock } from '../../bitstream/vorbis.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { LAST_BLOCK, readTagBlock } from '../flac/blocks.js';
import { parseVorbisComment } from '../tags/vorbis-comment.js';

export interface StreamDescription {
  readonly track: Pick<AudioTrack, 'codec' | 'sampleRate' | 'channels' | 'bitDepth' | 'config'>;
  readonly tags: Tags;
  /** Samples that granule positions count and that are not presented. */
  readonly preSkip: number;
  /** Gives each packet's samples, in order. */
  readonly clock: (data: Uint8Array, at: number, size: number) => number;
}

export interface Mapping {
  readonly magic: string;
  /** Whether these are all of its headers. */
  isComplete(headers: readonly Uint8Array[]): boolean;
  describe(headers: readonly Uint8Array[], context: JobContext): StreamDescription;
}

/** No vendor, no fields, and the framing bit. */
const EMPTY_VORBIS_COMMENT = concat([fourcc('\x03vorbis'), zeros(8), fourcc('\x01')]);

const MAPPINGS: readonly Mapping[] = [
  {
    magic: 'OpusHead',
    isComplete: ({ length }) => length === 2,
    describe([config, comment], context) {
      const { channels, preSkip } = parseOpusHead(config);
      return {
        track: { codec: 'opus', sampleRate: OPUS_RATE, channels, config },
        tags: parseVorbisComment(comment.subarray(8), context),
        preSkip,
        clock: opusPacketSamples,
      };
    },
  },
  {
    magic: '\x01vorbis',
    isComplete: ({ length }) => length === 3,
    describe([identification, comment, setup], context) {
      const { sampleRate, channels } = parseVorbisIdentification(identification);
      const config = joinVorbisHeaders([identification, EMPTY_VORBIS_COMMENT, setup]);
      return {
        track: { codec: 'vorbis', sampleRate, channels, config },
        tags: parseVorbisComment(comment.subarray(7), context),
        preSkip: 0,
        clock: vorbisClock(config),
      };
    },
  },
  {
    magic: '\x7fFLAC',
    isComplete: (headers) => (headers.length === 1 ? headers[0][13] : headers.at(-1)![0]) >= LAST_BLOCK,
    describe([first, ...blocks], context) {
      const config = first.slice(17, 17 + STREAMINFO_BYTES);
      const { sampleRate, channels, bitDepth } = parseStreamInfo(config);
      const tags: Tags = {};
      for (const block of blocks) readTagBlock(block[0] & ~LAST_BLOCK, block.subarray(4), tags, context);
      return {
        track: { codec: 'flac', sampleRate, channels, bitDepth, config },
        tags,
        preSkip: 0,
        clock: (data, at) => (data[at] === 0xff ? flacFrameSamples(data, at) : 0),
      };
    },
  },
  {
    magic: 'Speex   ',
    isComplete: ({ length }) => length === 2,
    describe([header, comment], context) {
      const reader = new ByteReader(header, 'its Speex header', true);
      reader.skip(36);
      const [sampleRate, , , channels, , frameSize, , frames] = Array.from({ length: 8 }, () => reader.u32());
      return {
        track: { codec: 'speex', sampleRate, channels },
        tags: parseVorbisComment(comment, context),
        preSkip: 0,
        clock: () => frameSize * frames,
      };
    },
  },
];

/** The mapping of the stream whose first packet starts at `at`, if it is sound. */
export const findMapping = (bytes: Uint8Array, at: number): Mapping | undefined =>
  MAPPINGS.find(({ magic }) => hasMagic(bytes, magic, at));
