// TrackEntry as WebM has it, RFC 9559 §5.1.4.
import { parseOpusHead, writeOpusHead } from '../../bitstream/opus.js';
import { rescale } from '../../pipeline/time.js';
import type { AudioTrack, VideoTrack } from '../../pipeline/track.js';
import { element, float, text, unsigned } from './ebml-writer.js';
import { Id, NANOSECONDS } from './ids.js';

const [VIDEO, AUDIO] = [1, 2];
const OPUS_PREROLL = 0.08;

function soundFields({ codec, config, sampleRate, channels }: AudioTrack, delay: number): Uint8Array[] {
  const isOpus = codec === 'opus';
  return [
    element(Id.CodecPrivate, [
      isOpus ? writeOpusHead({ ...parseOpusHead(config), preSkip: delay }) : config!,
    ]),
    ...(isOpus
      ? [
          unsigned(Id.CodecDelay, rescale(delay, sampleRate, NANOSECONDS)),
          unsigned(Id.SeekPreRoll, OPUS_PREROLL * NANOSECONDS),
        ]
      : []),
    element(Id.Audio, [float(Id.SamplingFrequency, sampleRate), unsigned(Id.Channels, channels)]),
  ];
}

function pictureFields({
  codec,
  config,
  width,
  height,
  rotation,
  color,
  pixelAspect,
  contentLight,
}: VideoTrack): Uint8Array[] {
  const colour = color && [
    unsigned(Id.MatrixCoefficients, color.matrix),
    unsigned(Id.Range, color.fullRange ? 2 : 1),
    unsigned(Id.TransferCharacteristics, color.transfer),
    unsigned(Id.Primaries, color.primaries),
    ...(contentLight
      ? [unsigned(Id.MaxCll, contentLight.maxContent), unsigned(Id.MaxFall, contentLight.maxFrameAverage)]
      : []),
  ];
  return [
    ...(codec === 'av1' && config ? [element(Id.CodecPrivate, [config])] : []),
    element(Id.Video, [
      unsigned(Id.PixelWidth, width),
      unsigned(Id.PixelHeight, height),
      ...(pixelAspect
        ? [
            unsigned(Id.DisplayWidth, Math.round((width * pixelAspect[0]) / pixelAspect[1])),
            unsigned(Id.DisplayHeight, height),
          ]
        : []),
      ...(colour ? [element(Id.Colour, colour)] : []),
      // A roll is anticlockwise, from -180 to 180.
      ...(rotation
        ? [element(Id.Projection, [float(Id.ProjectionPoseRoll, rotation === 270 ? 90 : -rotation)])]
        : []),
    ]),
  ];
}

/** `number` counts from 1. `delay` is the ticks of Opus before its first presented sample. */
export const trackEntry = (track: AudioTrack | VideoTrack, number: number, delay: number): Uint8Array =>
  element(Id.TrackEntry, [
    unsigned(Id.TrackNumber, number),
    unsigned(Id.TrackUid, number),
    unsigned(Id.TrackType, track.type === 'audio' ? AUDIO : VIDEO),
    unsigned(Id.FlagLacing, 0),
    ...(track.default === false ? [unsigned(Id.FlagDefault, 0)] : []),
    text(Id.Language, track.language ?? 'und'),
    text(Id.CodecId, `${track.type[0]}_${track.codec}`.toUpperCase()),
    ...(track.type === 'audio' ? soundFields(track, delay) : pictureFields(track)),
  ]);
