// Plans the tracks of one or more sources, and runs them into one output.
import { SyncframeError } from '../error.js';
import type { GuardedSink } from '../io/guard.js';
import { MemorySink } from '../io/memory.js';
import { about, blaming, cleanUp } from '../pipeline/failure.js';
import { Job } from '../pipeline/job.js';
import { unlessAborted } from '../pipeline/pacing.js';
import type { OutputFormat } from '../pipeline/plugins.js';
import { secondsIn } from '../pipeline/range.js';
import type { TrackStatistics } from '../pipeline/statistics.js';
import { TrackTransform, type TrackTransformOptions } from '../pipeline/track-transform.js';
import type { Track } from '../pipeline/track.js';
import { AudioRenderer } from '../render/audio-renderer.js';
import { firstEffect, RETIMING } from '../render/renderer-options.js';
import { carryMetadata, carryTags } from './carry-tags.js';
import { createDecoder, createEncoder } from './codecs.js';
import type { ConvertOptions } from './options.js';
import { type PlacedTrack, placeTracks } from './placement.js';
import {
  checkSync,
  nothingToWrite,
  optionsForTrack,
  planTracks,
  type PlanOptions,
  type TrackPlan,
} from './plan.js';
import { openSink, outputName, type Platform } from './platform.js';
import type { OpenSource } from './source.js';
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
  /** The output, unless it went to `output`. */
  readonly blob?: Blob;
  readonly format: string;
  readonly mimeType: string;
  /** In bytes. */
  readonly size: number;
  /** The longest track's, in seconds. */
  readonly duration: number;
  /** What became of each of the input's tracks. Those of several inputs follow one another. */
  readonly tracks: readonly (TrackStatistics | DroppedTrack)[];
  /** What the job survived, such as damage in the input. */
  readonly warnings: readonly string[];
}

/** One source, with the options that choose and treat its tracks. */
export interface Part {
  readonly source: OpenSource;
  readonly options: PlanOptions;
  /** Seconds into the output at which it starts. */
  readonly at?: number;
  /** For a video track that is encoded. */
  readonly transformVideo?: (
    wiring: Omit<TrackTransformOptions, 'decoder' | 'renderer' | 'encoder'>,
  ) => TrackTransform;
  /** How fast it is played at its start, which moves a late track. */
  readonly firstSpeed?: number;
}

/** Where a job writes. */
export interface Destination {
  readonly platform: Platform;
  readonly sink: GuardedSink;
  readonly format: OutputFormat;
}

async function plan({ source, options }: Part, format: OutputFormat): Promise<TrackPlan[]> {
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
  source: OpenSource,
  index: number,
  plan: TrackPlan,
  options: Options,
  warn: (message: string) => void,
): Promise<Pick<TrackTransformOptions, 'decoder' | 'renderer' | 'encoder'>> {
  if (plan.action !== 'transcoded' || source.tracks[index].type !== 'audio') return {};
  const { bitrate, quality, dither, threads, lowLatency, codecs, webCodecs } = options;
  // An input that cannot be decoded is the first thing to report.
  const encoding = createEncoder(plan.codec, {
    bitrate,
    quality,
    dither,
    threads,
    lowLatency,
    codecs,
    webCodecs,
    sampleFormat: plan.sampleFormat,
  });
  const [decoder] = await Promise.all([
    createDecoder(source.tracks[index], options),
    encoding.catch(() => undefined),
  ]);
  const encoder = await encoding;
  const level =
    options.normalize !== undefined &&
    (await (
      await import('./normalize.js')
    ).levelOfTrack(source, index, { ...options, fit: encoder.fit?.bind(encoder) }, warn));
  return { decoder, renderer: new AudioRenderer({ ...options, ...level }), encoder };
}

function samplesIn(track: Track, { sampleRate = 0, channels = 0, ...range }: Options): number {
  if (track.type !== 'audio') return 0;
  return (
    (secondsIn(range, track) ?? Infinity) *
    Math.max(sampleRate, track.sampleRate) *
    Math.max(channels, track.channels)
  );
}

/** The output's tags come from the first part, under those of `options`. */
export async function assemble(
  { platform, sink, format }: Destination,
  parts: readonly Part[],
  options: Options,
): Promise<ConvertResult> {
  const items: (PlacedTrack & { part: Part; track: number; input: Track })[] = [];
  for (const part of parts) {
    const { source } = part;
    const plans = await unlessAborted(
      blaming(source.name, () => plan(part, format)),
      options.signal,
    );
    items.push(
      ...placeTracks(source.tracks, plans, part.options, part.at).map((placed, track) => ({
        ...placed,
        offset: placed.offset / (part.firstSpeed ?? 1),
        part,
        track,
        input: source.tracks[track],
      })),
    );
  }
  const kept = items.filter(({ plan }) => plan.action !== 'dropped');
  if (!kept.some(({ input }) => input.type === 'audio' || input.type === 'video'))
    await blaming(parts[0].source.name, () => Promise.reject(nothingToWrite(items)));
  if (kept.length > 1 && !format.multitrack)
    throw new SyncframeError(
      'invalid-option',
      `${format.name} holds one track, but the inputs have ${kept.length}. Write .mp4, or choose one.`,
    );
  platform.expectWork?.(
    kept.reduce(
      (sum, { plan, input, part }) =>
        sum + (plan.action === 'transcoded' ? samplesIn(input, part.options) : 0),
      0,
    ),
  );

  const video = kept.find(({ input }) => input.type === 'video');
  for (const { plan, part, track } of video ? kept : [])
    if (plan.action === 'transcoded') {
      // Encoded pictures follow the whole job's speed, but not that of one track.
      const own = part.transformVideo ? part.options.tracks?.[track] : optionsForTrack(part.options, track);
      checkSync(firstEffect(own ?? {}, RETIMING));
    }
  const planWarnings = items.flatMap(({ plan, part }) =>
    'warning' in plan && plan.warning ? [about(part.source.name, plan.warning)] : [],
  );
  const warn = (message: string): void => void planWarnings.push(message);
  const [main] = parts;
  const targetOptions = {
    tags: carryTags(main.source.tags, { ...main.options, ...options }),
    metadata: carryMetadata(video?.part.source.metadata, options),
    fragmented: options.fragmented,
    checkpoints: sink.durable && !options.fragmented,
  };
  const [opened, stages] = await Promise.all([
    openTarget(format, sink, targetOptions),
    Promise.all(
      kept.map(({ track, plan, range, part: { source, options } }) =>
        blaming(source.name, () =>
          stagesFor(source, track, plan, { ...optionsForTrack(options, track), ...range }, warn),
        ),
      ),
    ),
  ]);
  let added = 0;
  // Lanes describe their tracks in order, and know nothing of each other.
  const addTrack = (track: Track): Promise<number> | number => {
    const { part, offset } = kept[added++];
    const placeOf = (index: number): number =>
      kept.findIndex((other) => other.part === part && other.track === index);
    const references =
      track.references &&
      Object.fromEntries(
        Object.entries(track.references).map(([kind, indexes]) => [kind, indexes.map(placeOf)]),
      );
    return opened.addTrack({ ...track, references, startOffset: Math.round(offset * track.timescale) }) as
      Promise<number> | number;
  };
  const target = { ...opened, addTrack };
  const transforms = kept.map(({ part: { source, transformVideo }, track, range, plan, input }, index) =>
    input.type === 'video' && plan.action === 'transcoded'
      ? transformVideo!({ source, track, target, ...range })
      : new TrackTransform({ source, track, target, ...range, ...stages[index] }),
  );
  const { tracks, warnings } = await new Job(transforms, options, platform.threads).run();
  return {
    format: format.name,
    mimeType: video ? format.mimeType.replace(/^audio/, 'video') : format.mimeType,
    size: sink.size,
    duration:
      Math.max(...tracks.map(({ duration }, index) => duration + kept[index].offset)) -
      Math.min(...kept.map(({ offset }) => offset)),
    tracks: items.map((item) =>
      item.plan.action === 'dropped'
        ? { track: item.track, action: 'dropped', input: item.input, reason: item.plan.reason }
        : tracks[kept.indexOf(item)],
    ),
    warnings: [...new Set([...planWarnings, ...warnings])],
  };
}

/** Opens the output of `options` for the length of `work`, and discards it if that fails. */
export async function withOutput(
  platform: Platform,
  options: Options,
  work: (destination: Destination) => Promise<ConvertResult>,
): Promise<ConvertResult> {
  const format = chooseFormat(options, outputName(platform, options.output));
  const memory = options.output === undefined ? new MemorySink() : undefined;
  const sink = await openSink(platform, memory ?? options.output);
  try {
    const result = await work({ platform, sink, format });
    return memory ? { blob: memory.toBlob(result.mimeType), ...result } : result;
  } catch (failure) {
    await cleanUp(() => sink.abort?.(failure));
    throw failure;
  }
}
