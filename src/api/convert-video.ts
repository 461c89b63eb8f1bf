// What `convert` does when it is given `video`. Audio jobs never load this.
import { SyncframeError } from '../error.js';
import { about, blaming } from '../pipeline/failure.js';
import type { OutputFormat } from '../pipeline/plugins.js';
import { secondsIn } from '../pipeline/range.js';
import type { MovieMetadata } from '../pipeline/tags.js';
import type { AudioTrack } from '../pipeline/track.js';
import { firstEffect } from '../render/renderer-options.js';
import { checkVideoOptions, checkWebCodecs } from '../video/checks.js';
import { WebCodecsVideoEncoder } from '../video/encoder.js';
import { frameRateOf } from '../video/lane.js';
import type { VideoCodec, VideoOptions } from '../video/options.js';
import { VideoRenderer } from '../video/renderer.js';
import { flatteningSpeeds, speedsFrom, tapeSpeed } from '../video/slow-motion.js';
import { StillSource } from '../video/still.js';
import { VideoTransform } from '../video/transform.js';
import { assemble, type ConvertResult, type Destination, type Part } from './assemble.js';
import { checkSync, chooseAudioTrack, type PlanOptions } from './plan.js';
import type { OpenSource } from './source.js';

/** Slow motion's sound is stored at a fraction of its real rate. */
const FLATTENED_RATE = 48_000;

/** Checks the options, and settles the codec. */
export function videoCodecFor(format: OutputFormat, options: VideoOptions): VideoCodec {
  checkVideoOptions(options);
  checkWebCodecs();
  const held = (['h264', 'vp9', 'vp8', 'av1', 'h265'] as const).filter((codec) =>
    format.holds({ type: 'video', codec, timescale: 1, width: 2, height: 2, rotation: 0 }),
  );
  const { codec = held[0] } = options;
  if (held.includes(codec)) return codec;
  const advice = held.length > 0 ? `${codec}. It takes ${held.join(', ')}` : 'video. Write mp4 or webm';
  throw new SyncframeError('invalid-option', `${format.name} cannot hold ${advice}.`);
}

async function stillFor(source: OpenSource, options: PlanOptions): Promise<StillSource> {
  const track = chooseAudioTrack(source.tracks, options.track);
  if (source.tracks[track].duration === undefined) await source.measure();
  const seconds = secondsIn({ end: options.end }, source.tracks[track]);
  if (seconds === undefined)
    throw new SyncframeError(
      'unsupported',
      'a still lasts as long as the sound, and this stream does not state its length. Pass it as a Blob.',
    );
  return StillSource.create(options.video!, seconds);
}

function flattened({ entries = {}, ...metadata }: MovieMetadata): MovieMetadata {
  const kept = Object.entries(entries).filter(([key]) => !key.endsWith('.capture.fps'));
  return { ...metadata, captureRate: undefined, slowMotion: undefined, entries: Object.fromEntries(kept) };
}

export async function assembleVideo(
  destination: Destination,
  source: OpenSource,
  given: PlanOptions,
): Promise<ConvertResult> {
  const video = { ...given.video, codec: videoCodecFor(destination.format, given.video!) };
  const pictures = source.tracks.find(({ type }) => type === 'video');
  const slow =
    video.flattenSlowMotion && pictures ? flatteningSpeeds(source.metadata, frameRateOf(pictures)) : [];
  const isSlow = slow.length > 0;
  checkSync(
    firstEffect(given, isSlow ? ['skipSilence', 'trimSilence', 'speed'] : ['skipSilence', 'trimSilence']),
  );
  const { speed = 1, start = 0 } = given;
  const speeds = isSlow
    ? speedsFrom(slow, start)
    : typeof speed !== 'number'
      ? speed
      : speed === 1
        ? []
        : [{ start: 0, speed }];
  const sound = source.tracks.find(({ type }) => type === 'audio') as AudioTrack | undefined;
  const options: PlanOptions = {
    ...given,
    video,
    ...(isSlow && {
      filters: [tapeSpeed(speeds), ...(given.filters ?? [])],
      sampleRate: given.sampleRate ?? (sound && sound.sampleRate < 44_100 ? FLATTENED_RATE : undefined),
    }),
  };
  const still =
    video.still === undefined ? undefined : await blaming(source.name, () => stillFor(source, options));
  const transformVideo: Part['transformVideo'] = (wiring) =>
    new VideoTransform({
      ...wiring,
      frameRate: video.frameRate,
      speed: speeds,
      renderer: new VideoRenderer(video),
      encoder: new WebCodecsVideoEncoder(video),
      decoder: still?.createDecoder(),
    });
  const firstSpeed = speeds[0]?.start === 0 ? speeds[0].speed : 1;
  const parts: Part[] = [
    {
      source,
      options: { ...options, noVideo: options.noVideo || still !== undefined },
      transformVideo,
      firstSpeed,
    },
  ];
  if (still) {
    const opened = Object.assign(still, {
      warnings: [],
      local: false,
      measure: async () => {},
      close: async () => {},
    });
    parts.push({
      source: opened as unknown as OpenSource,
      options: { video, start, end: given.end },
      transformVideo,
    });
  }
  if (isSlow) Object.assign(source, { metadata: flattened(source.metadata!) });
  const result = await assemble(destination, parts, options);
  const unmet =
    !pictures && !still
      ? 'it has no video to change.'
      : video.flattenSlowMotion && !isSlow && 'it is not marked as slow motion, so its speed was kept.';
  return unmet ? { ...result, warnings: [...result.warnings, about(source.name, unmet)] } : result;
}
