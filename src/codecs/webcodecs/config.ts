// Between our tracks and WebCodecs' configurations: https://www.w3.org/TR/webcodecs-codec-registry/
import { parseAacConfig } from '../../bitstream/aac-config.js';
import { ES_DESCRIPTOR, parseEsDescriptor } from '../../bitstream/es-descriptor.js';
import { concat, fourcc } from '../../bitstream/fields.js';
import { parseOpusHead, writeOpusHead } from '../../bitstream/opus.js';
import { asBytes } from '../../io/streams.js';
import type { AudioTrack } from '../../pipeline/track.js';

const NAMES: Record<string, string | undefined> = { ac3: 'ac-3', eac3: 'ec-3', ac4: 'ac-4', dts: 'dtsc' };
const STREAMINFO_BYTES = 34;

export function decoderConfigOf({ codec, sampleRate, channels, config }: AudioTrack): AudioDecoderConfig {
  const plain = { codec: NAMES[codec] ?? codec, sampleRate, numberOfChannels: channels };
  if (!config || Object.hasOwn(NAMES, codec)) return plain;
  // The pipeline removes an encoder's delay itself.
  if (codec === 'opus')
    return { ...plain, description: writeOpusHead({ ...parseOpusHead(config), preSkip: 0 }) };
  if (codec === 'flac') {
    const header = Uint8Array.of(0x80, 0, 0, STREAMINFO_BYTES);
    return { ...plain, description: concat([fourcc('fLaC'), header, config.subarray(0, STREAMINFO_BYTES)]) };
  }
  if (codec !== 'aac') return { ...plain, description: config };
  const { objectType, sbr, parametricStereo } = parseAacConfig(config);
  // The registry names neither Main nor LTP. Browsers go by the description.
  const named = objectType === 1 || objectType === 4 ? 2 : objectType;
  return { ...plain, codec: `mp4a.40.${parametricStereo ? 29 : sbr ? 5 : named}`, description: config };
}

/**
 * Safari's encoder gives a whole ES descriptor where the AudioSpecificConfig belongs. No config starts with that
 * tag, which would be object type 0.
 */
export function aacConfigOf(description: AllowSharedBufferSource): Uint8Array | undefined {
  const bytes = asBytes(description)!.slice();
  return bytes[0] === ES_DESCRIPTOR ? parseEsDescriptor(bytes).config : bytes;
}

export const isSupported = <Config>(
  codec: { isConfigSupported(config: Config): Promise<{ supported?: boolean }> } | undefined,
  config: Config,
): Promise<boolean> =>
  Promise.resolve(codec?.isConfigSupported(config)).then(
    (answer) => answer?.supported === true,
    () => false,
  );

export function bytesOfChunk(chunk: EncodedAudioChunk | EncodedVideoChunk): Uint8Array {
  const bytes = new Uint8Array(chunk.byteLength);
  chunk.copyTo(bytes);
  return bytes;
}

export const planesOfData = (data: AudioData): Float32Array[] =>
  Array.from({ length: data.numberOfChannels }, (_, planeIndex) => {
    const samples = new Float32Array(data.numberOfFrames);
    data.copyTo(samples, { planeIndex, format: 'f32-planar' });
    return samples;
  });
