// TrackEntry (RFC 9559 §5.1.4) and the codec mappings.
import { AAC_SAMPLE_RATES, parseAacConfig, writeAacConfig } from '../../bitstream/aac-config.js';
import { ac3PacketSamples } from '../../bitstream/ac3.js';
import { alacFrameSamples, parseAlacConfig, unwrapAlacCookie } from '../../bitstream/alac.js';
import { ByteReader } from '../../bitstream/byte-reader.js';
import { zeros } from '../../bitstream/fields.js';
import { flacFrameSamples, parseStreamInfo, STREAMINFO_BYTES } from '../../bitstream/flac.js';
import { parseMpegHeader } from '../../bitstream/mpeg.js';
import { OPUS_RATE, opusPacketSamples, parseOpusHead, writeOpusHead } from '../../bitstream/opus.js';
import { pcmCodec } from '../../bitstream/pcm-codec.js';
import { trueHdUnitSize } from '../../bitstream/truehd.js';
import { parseVorbisIdentification, splitVorbisHeaders, vorbisClock } from '../../bitstream/vorbis.js';
import { rescale } from '../../pipeline/time.js';
import { type AudioTrack, checkSoundFormat, type Track } from '../../pipeline/track.js';
import { parseWaveFormat } from '../wav/wave-format.js';
import type { Element } from './ebml-reader.js';
import { readPictures } from './pictures.js';
import { Id, NANOSECONDS } from './ids.js';

/** Gives each packet's samples, in order. */
export type Clock = (data: Uint8Array, at: number, size: number) => number;

export interface TrackEntry {
  readonly number: number;
  readonly track: Track;
  /** Timestamps are coarse, so sound is timed by its packets where the codec allows. */
  createClock?(): Clock;
  /** Ticks before the first presented sample. */
  readonly delay: number;
  /** A packet's ticks, for a track without a clock. */
  readonly defaultDuration: number;
  /** What was stripped from the front of every packet. */
  readonly prefix: Uint8Array;
}

interface Sound extends Pick<AudioTrack, 'codec' | 'sampleRate' | 'channels' | 'bitDepth' | 'config'> {
  createClock?(): Clock;
  preSkip?: number;
}

const [VIDEO, AUDIO, SUBTITLE] = [1, 2, 17];
const HEADER_STRIPPING = 3;
const NAMES: Record<string, string> = {
  A_DTS: 'dts',
  A_AC4: 'ac4',
  V_VP8: 'vp8',
  V_VP9: 'vp9',
  V_AV1: 'av1',
  'V_MPEG4/ISO/AVC': 'h264',
  'V_MPEGH/ISO/HEVC': 'h265',
  'V_MPEG4/ISO/ASP': 'mpeg4',
};

const nameOf = (codecId: string): string => (Object.hasOwn(NAMES, codecId) ? NAMES[codecId] : codecId);
const steady = (samples: number) => (): Clock => () => samples;

/** Keeps the last length for a packet that is too damaged to tell its own. */
const parsing = (read: Clock) => (): Clock => {
  let last = 0;
  return (data, at, size) => (last = read(data, at, size) || last);
};

/** A packet may hold several frames. */
function mpegSamples(data: Uint8Array, at: number, size: number): number {
  const header = parseMpegHeader(data, at);
  return header ? header.samples * Math.max(1, Math.round(size / (header.size || size))) : 0;
}

const dolbySamples: Clock = (data, at, size) => ac3PacketSamples(data.subarray(at, at + size));

/** A packet may hold several access units, each of 1/1200 s or, from 44.1 kHz, a little more. */
function trueHdSamples(sampleRate: number): Clock {
  return (data, at, size) => {
    let units = 0;
    for (const end = at + size; at < end; at += trueHdUnitSize(data, at) || size) units++;
    return units * 40 * Math.round(sampleRate / 46000);
  };
}

function readSound(codecId: string, audio: Element | undefined, config: Uint8Array | undefined): Sound {
  const shape = {
    sampleRate: Math.round(audio?.float(Id.SamplingFrequency) ?? 8000),
    channels: audio?.unsigned(Id.Channels) ?? 1,
  };
  const bitDepth = audio?.unsigned(Id.BitDepth) ?? 16;
  if (codecId.startsWith('A_AAC') && (config || AAC_SAMPLE_RATES.includes(shape.sampleRate))) {
    const stated = config ?? writeAacConfig(shape.sampleRate, shape.channels === 8 ? 7 : shape.channels);
    const { outputSampleRate, outputChannels, sampleRate, frameLength } = parseAacConfig(stated);
    return {
      codec: 'aac',
      config: stated,
      sampleRate: outputSampleRate,
      channels: outputChannels || shape.channels,
      createClock: steady((frameLength * outputSampleRate) / sampleRate),
    };
  }
  if (codecId.startsWith('A_PCM/')) {
    const bytes = Math.ceil(bitDepth / 8);
    const codec = pcmCodec({
      encoding: codecId.includes('FLOAT') ? 'f' : bytes === 1 ? 'u' : 's',
      bytes,
      bigEndian: codecId.endsWith('BIG'),
    });
    if (codec)
      return {
        ...shape,
        codec,
        bitDepth,
        createClock: () => (_data, _at, size) => Math.floor(size / bytes / shape.channels),
      };
  }
  if (/^A_MPEG\/L[123]$/.test(codecId))
    return { ...shape, codec: `mp${codecId.at(-1)}`, createClock: parsing(mpegSamples) };
  if (/^A_E?AC3/.test(codecId))
    return {
      ...shape,
      codec: codecId.startsWith('A_E') ? 'eac3' : 'ac3',
      createClock: parsing(dolbySamples),
    };
  if (codecId === 'A_TRUEHD')
    return { ...shape, codec: 'truehd', createClock: () => trueHdSamples(shape.sampleRate) };
  switch (codecId) {
    case 'A_OPUS': {
      const stated =
        config ??
        writeOpusHead({
          channels: shape.channels,
          preSkip: 0,
          inputSampleRate: shape.sampleRate,
          outputGain: 0,
          mappingFamily: 0,
          mapping: zeros(0),
        });
      const { channels, preSkip } = parseOpusHead(stated);
      return {
        codec: 'opus',
        config: stated,
        sampleRate: OPUS_RATE,
        channels,
        preSkip,
        createClock: parsing(opusPacketSamples),
      };
    }
    case 'A_VORBIS': {
      const { sampleRate, channels } = parseVorbisIdentification(splitVorbisHeaders(config)[0]);
      return { codec: 'vorbis', config, sampleRate, channels, createClock: () => vorbisClock(config) };
    }
    case 'A_FLAC': {
      const streamInfo = config?.slice(8, 8 + STREAMINFO_BYTES);
      const { sampleRate, channels, bitDepth: depth } = parseStreamInfo(streamInfo);
      return {
        codec: 'flac',
        config: streamInfo,
        sampleRate,
        channels,
        bitDepth: depth,
        createClock: parsing((data, at) => (data[at] === 0xff ? flacFrameSamples(data, at) : 0)),
      };
    }
    case 'A_ALAC': {
      const cookie = unwrapAlacCookie(config ?? zeros(0));
      const alac = parseAlacConfig(cookie);
      return {
        ...shape,
        codec: 'alac',
        config: cookie,
        channels: alac.channels,
        bitDepth: alac.bitDepth,
        createClock: () => (data, at) => alacFrameSamples(data, at, alac.frameLength),
      };
    }
    case 'A_MS/ACM': {
      const { track, blockBytes, blockFrames } = parseWaveFormat(
        new ByteReader(config ?? zeros(0), 'its ACM header', true),
      );
      return {
        ...track,
        createClock: /^mp[23]$/.test(track.codec)
          ? parsing(mpegSamples)
          : () => (_data, _at, size) => Math.floor(size / blockBytes) * blockFrames,
      };
    }
  }
  return { ...shape, codec: nameOf(codecId) };
}

/** `scale` is TimestampScale, and `duration` the segment's in seconds. */
export function readTrackEntry(entry: Element, scale: number, duration?: number): TrackEntry {
  const type = entry.unsigned(Id.TrackType);
  const codecId = entry.text(Id.CodecId) ?? '';
  const encoding = entry.find(Id.ContentEncodings, Id.ContentEncoding);
  const compression = encoding?.find(Id.ContentCompression);
  const isStripped = compression?.unsigned(Id.ContentCompAlgo) === HEADER_STRIPPING;
  const hidden = encoding?.find(Id.ContentEncryption)
    ? 'drm'
    : compression && !isStripped
      ? `compressed ${nameOf(codecId)}`
      : undefined;
  const {
    createClock,
    preSkip = 0,
    ...sound
  } = type === AUDIO
    ? readSound(codecId, entry.find(Id.Audio), entry.find(Id.CodecPrivate)?.data)
    : ({} as Sound);
  if (type === AUDIO) checkSoundFormat(sound);
  const timescale = type === AUDIO ? sound.sampleRate : Math.max(1, Math.round(NANOSECONDS / scale));
  const ticksOf = (id: number): number => rescale(entry.unsigned(id) ?? 0, NANOSECONDS, timescale);
  const language = entry.text(Id.Language);
  const common = {
    timescale,
    default: entry.unsigned(Id.FlagDefault) !== 0,
    ...(/^(?!und)[a-z]{3}$/.test(language ?? '') && { language }),
    ...(duration && { durationHint: Math.round(duration * timescale) }),
  };
  const track: Track =
    type === AUDIO
      ? { ...common, ...sound, type: 'audio', codec: hidden ?? sound.codec }
      : type === VIDEO
        ? { ...common, ...readPictures(entry, hidden ?? nameOf(codecId)) }
        : { ...common, type: type === SUBTITLE ? 'text' : 'metadata', codec: nameOf(codecId) };
  return {
    number: entry.unsigned(Id.TrackNumber) ?? 0,
    track,
    createClock: hidden ? undefined : createClock,
    // CodecDelay is often rounded, so where it is close to Opus's own figure, that is used.
    delay:
      !entry.find(Id.CodecDelay) || (preSkip > 0 && Math.abs(ticksOf(Id.CodecDelay) - preSkip) <= 48)
        ? preSkip
        : ticksOf(Id.CodecDelay),
    defaultDuration: ticksOf(Id.DefaultDuration),
    prefix: (isStripped && compression.find(Id.ContentCompSettings)?.data) || zeros(0),
  };
}
