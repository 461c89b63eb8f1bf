import type { ByteReader } from '../../bitstream/byte-reader.js';
import { concat, u16le, u32le } from '../../bitstream/fields.js';
import { pcmCodec, pcmLayout } from '../../bitstream/pcm-codec.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { BlockLayout } from '../block-source.js';

/** wFormatTag, RFC 2361. */
const FORMAT_TAGS = { s: 1, u: 1, f: 3, alaw: 6, mulaw: 7 } as const;
const MS_ADPCM = 2;
const IMA_ADPCM = 0x11;
const EXTENSIBLE = 0xfffe;
const NAMED_TAGS: Record<number, string> = {
  0x0a: 'wma',
  0x31: 'gsm',
  0x32: 'gsm',
  0x50: 'mp2',
  0x55: 'mp3',
  0x160: 'wma',
  0x161: 'wma',
  0x162: 'wma',
  0x163: 'wma',
  0x2000: 'ac3',
  0x2001: 'dts',
  0xa109: 'speex',
};

/** What follows the format tag in a KSDATAFORMAT_SUBTYPE GUID. */
const GUID_TAIL = Uint8Array.of(0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71);
/** dwChannelMask for the orders that `PcmBlock` documents. */
const CHANNEL_MASKS = [0x4, 0x3, 0x7, 0x33, 0x37, 0x3f, 0x70f, 0x63f];

export type WaveFormat = Pick<BlockLayout, 'track' | 'blockBytes' | 'blockFrames' | 'framesInPart'>;

/** WAVEFORMATEX and WAVEFORMATEXTENSIBLE. */
export function parseWaveFormat(reader: ByteReader): WaveFormat {
  let tag = reader.u16();
  const channels = reader.u16();
  const sampleRate = reader.u32();
  reader.skip(4); // nAvgBytesPerSec
  const blockBytes = reader.u16();
  const bits = reader.remaining >= 2 ? reader.u16() : 8;
  reader.skip(Math.min(2, reader.remaining)); // cbSize
  let validBits = bits;
  if (tag === EXTENSIBLE) {
    validBits = reader.u16() || bits;
    reader.skip(4); // dwChannelMask: channels are in WAV order whichever they are
    tag = reader.u32();
  }
  const shape = { sampleRate, channels };
  if (tag === IMA_ADPCM && bits === 4) {
    const framesInPart = (bytes: number): number => 1 + 8 * Math.floor(bytes / (4 * channels) - 1);
    return {
      track: { ...shape, codec: 'adpcm-ima-wav' },
      blockBytes,
      blockFrames: framesInPart(blockBytes),
      framesInPart,
    };
  }
  if (tag === MS_ADPCM) {
    const framesInPart = (bytes: number): number =>
      bytes < 7 * channels ? 0 : 2 + Math.floor((2 * bytes) / channels - 14);
    // The predictors' coefficients follow wSamplesPerBlock and wNumCoef.
    const config = reader.bytes().slice(4);
    return {
      track: { ...shape, codec: 'adpcm-ms', config },
      blockBytes,
      blockFrames: framesInPart(blockBytes),
      framesInPart,
    };
  }
  // nBlockAlign is often wrong, but it alone tells of 24 bits stored in four bytes.
  const padded = blockBytes === 4 * channels && bits > 16 && bits < 32;
  const bytes = tag === FORMAT_TAGS.alaw || tag === FORMAT_TAGS.mulaw ? 1 : padded ? 4 : Math.ceil(bits / 8);
  const encoding =
    tag === FORMAT_TAGS.s
      ? bytes === 1
        ? 'u'
        : 's'
      : (['f', 'alaw', 'mulaw'] as const).find((name) => FORMAT_TAGS[name] === tag);
  const codec = encoding && pcmCodec({ encoding, bytes, bigEndian: !reader.littleEndian });
  if (codec) {
    const bitDepth =
      encoding.length > 1 ? undefined : encoding === 'f' ? 8 * bytes : Math.min(validBits, 8 * bytes);
    return { track: { ...shape, codec, bitDepth }, blockBytes: bytes * channels, blockFrames: 1 };
  }
  const name = NAMED_TAGS[tag] ?? (encoding ? `${bits}-bit PCM` : `WAVE format 0x${tag.toString(16)}`);
  reader.position = 8;
  const blockFrames = Math.round((blockBytes * sampleRate) / (reader.u32() || Infinity));
  return { track: { ...shape, codec: name }, blockBytes: blockBytes || 1, blockFrames: blockFrames || 1 };
}

export function writeWaveFormat({ codec, sampleRate, channels }: AudioTrack): Uint8Array {
  const { encoding, bytes } = pcmLayout(codec)!;
  const tag = FORMAT_TAGS[encoding];
  // Deep mono and stereo stay plain, which more programs read.
  const extensible = channels > 2;
  const extension = extensible
    ? [u16le(22), u16le(8 * bytes), u32le(CHANNEL_MASKS[channels - 1] ?? 0), u32le(tag), GUID_TAIL]
    : tag === FORMAT_TAGS.s
      ? []
      : [u16le(0)];
  return concat([
    u16le(extensible ? EXTENSIBLE : tag),
    u16le(channels),
    u32le(sampleRate),
    u32le(sampleRate * channels * bytes), // nAvgBytesPerSec
    u16le(channels * bytes), // nBlockAlign
    u16le(8 * bytes),
    ...extension,
  ]);
}
