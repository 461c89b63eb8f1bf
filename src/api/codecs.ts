import { eitherDecoder } from '../codecs/webcodecs/choice.js';
import { SyncframeError } from '../error.js';
import { parseBitrate } from '../pipeline/bitrate.js';
import type { Codec } from '../pipeline/plugins.js';
import type { Decoder, Encoder } from '../pipeline/stages.js';
import type { Track } from '../pipeline/track.js';
import { CODECS } from './builtins.js';
import { checkOptions, ENCODING_OPTIONS, SOURCE_OPTIONS } from './check-options.js';
import type { EncodingOptions, Plugins } from './options.js';

/** What people call the codecs that we can only name. */
const LABELS: Record<string, string> = {
  ac4: 'Dolby AC-4',
  truehd: 'Dolby TrueHD',
  dts: 'DTS',
  gsm: 'GSM',
  speex: 'Speex',
  wma: 'WMA',
  qcelp: 'QCELP',
};

export const allCodecs = ({ codecs = [] }: Plugins): Codec[] => [...codecs, ...CODECS];

/** The first codec called `name` that has `part`. */
export function findCodec(name: string, part: keyof Codec, plugins: Plugins): Codec | undefined {
  return allCodecs(plugins).find((codec) => codec.name === name && codec[part]);
}

/** The decoder for a track. If neither we nor the browser have one, it throws `unsupported`, naming the codec. */
export async function createDecoder(
  { codec }: Pick<Track, 'codec'>,
  plugins: Plugins = {},
): Promise<Decoder> {
  const createOwn = (): Promise<Decoder> => ownDecoder(codec, plugins);
  return 'AudioDecoder' in globalThis ? eitherDecoder(createOwn, plugins.webCodecs) : createOwn();
}

async function ownDecoder(codec: string, plugins: Plugins): Promise<Decoder> {
  const found = findCodec(codec, 'createDecoder', plugins);
  if (found) return found.createDecoder!();
  const cause =
    codec === 'drm'
      ? 'protected by DRM'
      : Object.hasOwn(LABELS, codec)
        ? LABELS[codec]
        : JSON.stringify(codec);
  const advice =
    codec === 'ac4' || codec === 'truehd' ? ' It can only be copied: to .mp4, or to its own raw format.' : '';
  throw new SyncframeError('unsupported', `its sound is ${cause}, which syncframe cannot decode.${advice}`);
}

/** An encoder for `codec`, such as `aac` or `pcm-s16le`. */
export async function createEncoder(
  codec: string,
  options: EncodingOptions & Plugins = {},
): Promise<Encoder> {
  checkOptions(options, [...SOURCE_OPTIONS, ...ENCODING_OPTIONS]);
  const found = findCodec(codec, 'createEncoder', options);
  if (!found)
    throw new SyncframeError('unsupported', `syncframe has no encoder for ${JSON.stringify(codec)}.`);
  const { bitrate, quality, sampleFormat, dither, threads, lowLatency } = options;
  const own = await found.createEncoder!({
    bitrate: bitrate === undefined ? undefined : parseBitrate(bitrate),
    quality,
    sampleFormat,
    dither,
    threads,
    lowLatency,
  });
  if (!options.webCodecs || (codec !== 'aac' && codec !== 'opus') || !CODECS.includes(found)) return own;
  const { WebCodecsEncoder } = await import('../codecs/webcodecs/audio-encoder.js');
  return new WebCodecsEncoder(codec, own, () => ownDecoder(codec, {}));
}
