// AudioSampleEntry (ISO/IEC 14496-12 §12.2.3) and QuickTime's three versions of the sound description.
import { AAC_SAMPLE_RATES, parseAacConfig, writeAacConfig } from '../../bitstream/aac-config.js';
import { parseAlacConfig } from '../../bitstream/alac.js';
import { AMR_NB, AMR_WB } from '../../bitstream/amr.js';
import { parseStreamInfo, STREAMINFO_BYTES } from '../../bitstream/flac.js';
import { OPUS_RATE, readOpusFields, writeOpusHead } from '../../bitstream/opus.js';
import { pcmCodec, type PcmLayout, pcmLayout } from '../../bitstream/pcm-codec.js';
import { SyncframeError } from '../../error.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { Box } from './box-reader.js';
import { parseEsDescriptor } from '../../bitstream/es-descriptor.js';

export interface SoundEntry extends Pick<
  AudioTrack,
  'codec' | 'sampleRate' | 'channels' | 'bitDepth' | 'config'
> {
  /** Frames in every packet, where the codec fixes that. */
  readonly packetFrames?: number;
  /** The unit of sound that is stored as a plain run, where the sample table counts frames. */
  readonly block?: { readonly bytes: number; readonly frames: number };
  readonly atmos?: boolean;
  /** Frames to skip when no edit says. */
  readonly delay?: number;
}

const NAMES: Record<string, string> = {
  '.mp3': 'mp3',
  'ms\0U': 'mp3',
  '.mp2': 'mp2',
  'ac-3': 'ac3',
  'ec-3': 'eac3',
  'ac-4': 'ac4',
  mlpa: 'truehd',
  dtsc: 'dts',
  dtsh: 'dts',
  dtsl: 'dts',
  agsm: 'gsm',
  spex: 'speex',
  sqcp: 'qcelp',
  Qclp: 'qcelp',
  enca: 'drm',
  drms: 'drm',
  aavd: 'drm',
};

const DOLBY_BOXES = { 'ac-3': 'dac3', 'ec-3': 'dec3', 'ac-4': 'dac4', mlpa: 'dmlp' };

/** By objectTypeIndication. */
const OBJECT_TYPES: Record<number, string> = {
  0x69: 'mp3',
  0x6b: 'mp3',
  0xa5: 'ac3',
  0xa6: 'eac3',
  0xa9: 'dts',
  0xe1: 'qcelp',
  0xdd: 'vorbis',
};
const AAC_OBJECT_TYPES = [0x40, 0x66, 0x67, 0x68];

interface Fields {
  readonly type: string;
  readonly sampleRate: number;
  readonly channels: number;
  readonly bits: number;
  /** formatSpecificFlags, for `lpcm`. */
  readonly flags: number;
  child(type: string): Box | undefined;
}

function readFields(entry: Box, timescale: number, isQuickTime: boolean): Fields {
  entry.skip(8); // reserved, data_reference_index
  const version = entry.u16();
  entry.skip(6);
  let [channels, bits] = [entry.u16(), entry.u16()];
  entry.skip(4);
  let sampleRate = entry.u32() >>> 16;
  let flags = 0;
  // TrueHD's rate is a plain integer, which its config repeats.
  if (entry.type === 'mlpa') sampleRate = timescale;
  if (version === 1 && isQuickTime) entry.skip(16);
  if (version === 2) {
    entry.skip(4);
    [sampleRate, channels] = [Math.round(entry.f64()), entry.u32()];
    entry.skip(4);
    [bits, flags] = [entry.u32(), entry.u32()];
    entry.skip(8);
  }
  // The 16-bit field cannot hold a high rate, but the timescale does.
  if (sampleRate === 0 || (timescale > 0xffff && sampleRate === (timescale & 0xffff))) sampleRate = timescale;
  return {
    type: entry.type,
    sampleRate,
    channels,
    bits,
    flags,
    child: (type) => entry.find(type) ?? entry.find('wave', type),
  };
}

function readPcmLayout({ type, bits, flags, child }: Fields): PcmLayout | undefined {
  const bytes = Math.ceil(bits / 8);
  const wide = /^(in|fl)(24|32|64)$/.exec(type);
  if (wide)
    return { encoding: wide[1] === 'fl' ? 'f' : 's', bytes: +wide[2] / 8, bigEndian: !child('enda')?.u16() };
  switch (type) {
    case 'twos':
    case 'sowt':
    case 'NONE':
    case 'raw ':
      return { encoding: bytes === 1 && type === 'raw ' ? 'u' : 's', bytes, bigEndian: type !== 'sowt' };
    case 'ulaw':
    case 'alaw':
      return { encoding: type === 'ulaw' ? 'mulaw' : 'alaw', bytes: 1, bigEndian: false };
    case 'lpcm':
      return {
        encoding: flags & 1 ? 'f' : flags & 4 || bytes > 1 ? 's' : 'u',
        bytes,
        bigEndian: (flags & 2) !== 0,
      };
    case 'ipcm':
    case 'fpcm': {
      // PCMConfig, ISO/IEC 23003-5.
      const [formatFlags, sampleSize = bits] = child('pcmC')?.data.subarray(4) ?? [];
      return { encoding: type === 'fpcm' ? 'f' : 's', bytes: sampleSize / 8, bigEndian: !(formatFlags & 1) };
    }
  }
  return undefined;
}

function readMpeg4Audio({ sampleRate, channels, child }: Fields): SoundEntry {
  const esds = child('esds');
  const { objectType, config: stated } = esds
    ? parseEsDescriptor(esds.data.subarray(4))
    : { objectType: 0x40, config: undefined };
  if (!AAC_OBJECT_TYPES.includes(objectType)) {
    return {
      codec: OBJECT_TYPES[objectType] ?? `MPEG-4 object type 0x${objectType.toString(16)}`,
      sampleRate,
      channels,
      config: objectType === 0xdd ? stated : undefined,
    };
  }
  if (!stated && !AAC_SAMPLE_RATES.includes(sampleRate))
    throw new SyncframeError('malformed', 'its AAC track has no config.');
  const config = stated ?? writeAacConfig(sampleRate, channels);
  const aac = parseAacConfig(config);
  return {
    codec: 'aac',
    config,
    sampleRate: aac.outputSampleRate,
    channels: aac.outputChannels || channels,
    packetFrames: aac.objectType <= 4 ? (aac.frameLength * aac.outputSampleRate) / aac.sampleRate : undefined,
  };
}

export function parseSoundEntry(entry: Box, timescale: number, isQuickTime: boolean): SoundEntry {
  const fields = readFields(entry, timescale, isQuickTime);
  const { type, sampleRate, channels, child } = fields;
  const required = (name: string): Box => {
    const box = child(name);
    if (!box) throw new SyncframeError('malformed', `its '${type}' track has no '${name}' box.`);
    return box;
  };
  const layout = readPcmLayout(fields);
  const codec = layout && pcmCodec(layout);
  if (codec) {
    const { bytes, encoding } = pcmLayout(codec)!;
    return {
      codec,
      sampleRate,
      channels,
      bitDepth: encoding.length > 1 ? undefined : 8 * bytes,
      block: { bytes: bytes * channels, frames: 1 },
    };
  }
  switch (type) {
    case 'mp4a':
      return readMpeg4Audio(fields);
    case 'samr':
    case 'sawb': {
      const variant = type === 'samr' ? AMR_NB : AMR_WB;
      return { codec: variant.codec, sampleRate: variant.sampleRate, channels: 1 };
    }
    case 'ac-3':
    case 'ec-3':
    case 'ac-4':
    case 'mlpa':
      return { codec: NAMES[type], sampleRate, channels, config: child(DOLBY_BOXES[type])?.data.slice() };
    case 'ima4':
      return { codec: 'adpcm-ima-qt', sampleRate, channels, block: { bytes: 34 * channels, frames: 64 } };
    case 'alac': {
      const config = required('alac').data.slice(4, 28);
      const alac = parseAlacConfig(config);
      return {
        codec: 'alac',
        config,
        sampleRate: alac.sampleRate || sampleRate,
        channels: alac.channels,
        bitDepth: alac.bitDepth,
        packetFrames: alac.frameLength,
      };
    }
    case 'fLaC': {
      const config = required('dfLa').data.slice(8, 8 + STREAMINFO_BYTES);
      const info = parseStreamInfo(config);
      return {
        codec: 'flac',
        config,
        sampleRate: info.sampleRate,
        channels: info.channels,
        bitDepth: info.bitDepth,
      };
    }
    case 'Opus': {
      const box = required('dOps');
      box.skip(1); // Version
      const head = readOpusFields(box);
      return {
        codec: 'opus',
        config: writeOpusHead(head),
        sampleRate: OPUS_RATE,
        channels: head.channels,
        delay: head.preSkip,
      };
    }
  }
  return { codec: Object.hasOwn(NAMES, type) ? NAMES[type] : type.trim(), sampleRate, channels };
}
