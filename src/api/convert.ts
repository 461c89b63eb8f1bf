import type { GuardedSink } from '../io/guard.js';
import { MemorySink } from '../io/memory.js';
import { about, blaming, cleanUp } from '../pipeline/failure.js';
import { Job } from '../pipeline/job.js';
import { unlessAborted } from '../pipeline/pacing.js';
import type { OutputFormat } from '../pipeline/plugins.js';
import { secondsIn } from '../pipeline/range.js';
import type { TrackStatistics } from '../pipeline/statistics.js';
import { TrackTransform, type TrackTransformOptions } from '../pipeline/track-transform.js';
import type { AudioTrack, Track } from '../pipeline/track.js';
import { AudioRenderer } from '../render/audio-renderer.js';
import { carryTags } from './carry-tags.js';
import { checkOptions, CONVERT_OPTIONS } from './check-options.js';
import { createDecoder, createEncoder } from './codecs.js';
import type { ConvertOptions } from './options.js';
import { planTracks, type TrackPlan } from './plan.js';
import { openSink, outputName, type Platform } from './platform.js';
import { type OpenSource, withSource } from './source.js';
import { chooseFormat, openTarget } from './target.js';

type Options = ConvertOptions<unknown>;

/** A track that was left out. */
export interface DroppedTrack {
  /** An index into the input's tracks. */
  readonly track: number;
  readonly action: 'dropped';
  readonly input: Track;
  readonly reason: string;
}

export interface ConvertResult {
  /** The output, when no `output` was given. */
  readonly blob?: Blob;
  readonly format: string;
  readonly mimeType: string;
  /** In bytes. */
  readonly size: number;
  /** In seconds. */
  readonly duration: number;
  /** What became of each of the input's tracks. */
  readonly tracks: readonly (TrackStatistics | DroppedTrack)[];
  /** What the job survived, such as damage in the input. */
  readonly warnings: readonly string[];
}

async function plan(source: OpenSource, format: OutputFormat, options: Options): Promise<TrackPlan[]> {
  const decide = (): TrackPlan[] => planTracks(source.tracks, source.format, format, options);
  const plans = decide();
  // Counting first finds what would stop a copy, and tells a target how much room its header needs.
  const worthCounting = source.tracks.some(
    ({ duration, durationHint }, index) =>
      duration === undefined &&
      plans[index].action !== 'dropped' &&
      (plans[index].action === 'copied' || durationHint === undefined),
  );
  if (!worthCounting || !source.local) return plans;
  await source.measure();
  return decide();
}

async function stagesFor(
  track: Track,
  plan: TrackPlan,
  options: Options,
): Promise<Pick<TrackTransformOptions, 'decoder' | 'renderer' | 'encoder'>> {
  if (plan.action !== 'transcoded') return {};
  const { bitrate, quality, dither, threads, codecs } = options;
  const [decoder, encoder] = await Promise.all([
    createDecoder(track, options),
    createEncoder(plan.codec, { bitrate, quality, dither, threads, codecs, sampleFormat: plan.sampleFormat }),
  ]);
  return { decoder, renderer: new AudioRenderer(options), encoder };
}

function samplesIn(track: AudioTrack, { sampleRate = 0, channels = 0, ...range }: Options): number {
  return (
    (secondsIn(range, track) ?? Infinity) *
    Math.max(sampleRate, track.sampleRate) *
    Math.max(channels, track.channels)
  );
}

async function run(
  platform: Platform,
  source: OpenSource,
  sink: GuardedSink,
  format: OutputFormat,
  options: Options,
): Promise<ConvertResult> {
  const { start, end, fragmented, signal } = options;
  const plans = await unlessAborted(
    blaming(source.name, () => plan(source, format, options)),
    signal,
  );
  const inputs = source.tracks;
  platform.expectWork?.(
    plans.reduce(
      (sum, { action }, track) =>
        sum + (action === 'transcoded' ? samplesIn(inputs[track] as AudioTrack, options) : 0),
      0,
    ),
  );
  const [target, stages] = await Promise.all([
    openTarget(format, sink, { tags: carryTags(source.tags, options), fragmented }),
    blaming(source.name, () =>
      Promise.all(plans.map((item, track) => stagesFor(inputs[track], item, options))),
    ),
  ]);
  const transforms = plans.flatMap(({ action }, track) =>
    action === 'dropped' ? [] : [new TrackTransform({ source, track, target, start, end, ...stages[track] })],
  );
  const { tracks, warnings } = await new Job(transforms, options, platform.threads).run();
  const planWarnings = plans.flatMap((item) =>
    'warning' in item && item.warning ? [about(source.name, item.warning)] : [],
  );
  return {
    format: format.name,
    mimeType: format.mimeType,
    size: sink.size,
    duration: Math.max(...tracks.map(({ duration }) => duration)),
    tracks: plans.map((item, track) =>
      item.action === 'dropped'
        ? { track, action: 'dropped', input: inputs[track], reason: item.reason }
        : tracks.find((statistics) => statistics.track === track)!,
    ),
    warnings: [...new Set([...planWarnings, ...warnings])],
  };
}

export async function convertOn(
  platform: Platform,
  input: unknown,
  options: Options,
): Promise<ConvertResult> {
  checkOptions(options, CONVERT_OPTIONS);
  const format = chooseFormat(options, outputName(platform, options.output));
  const memory = options.output === undefined ? new MemorySink() : undefined;
  const sink = await openSink(platform, memory ?? options.output);
  try {
    const result = await withSource(platform, input, options, (source) =>
      run(platform, source, sink, format, options),
    );
    return memory ? { blob: memory.toBlob(format.mimeType), ...result } : result;
  } catch (failure) {
    await cleanUp(() => sink.abort?.(failure));
    throw failure;
  }
}
