// Decides what becomes of each track, before anything is written.
import { pcmLayout } from '../bitstream/pcm-codec.js';
import { SyncframeError } from '../error.js';
import type { OutputFormat, SampleFormat } from '../pipeline/plugins.js';
import { isCut } from '../pipeline/range.js';
import type { AudioTrack, Track } from '../pipeline/track.js';
import { firstEffect } from '../render/renderer-options.js';
import { allCodecs, findCodec } from './codecs.js';
import type { ConvertOptions } from './options.js';

export interface PlanOptions extends ConvertOptions<unknown> {
  /** Copies whatever the container holds, whether or not that is its usual codec. */
  readonly prefersCopy?: boolean;
}

type Options = PlanOptions;

export type TrackPlan =
  | { readonly action: 'copied'; readonly warning?: string }
  | { readonly action: 'transcoded'; readonly codec: string; readonly sampleFormat?: SampleFormat }
  | { readonly action: 'dropped'; readonly reason: string; readonly warning?: string };

const CODEC_ALIASES: Record<string, string> = { amr: 'amr-nb', 'aac-lc': 'aac', pcm: 'pcm-s16le' };

const RIVALS = [
  ['bitrate', 'quality'],
  ['gain', 'normalize'],
  ['limiter', 'normalize'],
  ['channels', 'matrix'],
  ['copy', 'reencode'],
];

const pcmCodecOf = (sampleFormat: SampleFormat): string =>
  `pcm-${sampleFormat}${sampleFormat === 'u8' ? '' : 'le'}`;

/** The track that `index` names, else the default audio track, else the first. */
export function chooseAudioTrack(tracks: readonly Track[], index?: number): number {
  if (index !== undefined) {
    if (tracks[index]?.type === 'audio') return index;
    const found = tracks[index] ? `is ${tracks[index].type}, not audio` : 'does not exist';
    const list = tracks.map(({ type, codec }, number) => `${number} (${type}, ${codec})`).join(', ');
    throw new SyncframeError('invalid-option', `track ${index} ${found}. Its tracks are ${list}.`);
  }
  const first = tracks.findIndex(({ type }) => type === 'audio');
  if (first < 0) {
    const others = [...new Set(tracks.map(({ type }) => type))].join(' and ');
    throw new SyncframeError('unsupported', `it has no audio track${others && `, only ${others}`}.`);
  }
  return Math.max(
    first,
    tracks.findIndex((track) => track.type === 'audio' && track.default),
  );
}

/** A track's own options, over those for all. One of them displaces any that it cannot go with. */
export function optionsForTrack(options: Options, index: number): Options {
  const own = Object.entries(options.tracks?.[index] ?? {}).filter(([, value]) => value !== undefined);
  const displaced = own.flatMap(([name]) => RIVALS.filter((names) => names.includes(name)).flat());
  return { ...options, ...Object.fromEntries([...displaced.map((name) => [name, undefined]), ...own]) };
}

/** Sound that an option moves in time would leave the pictures. */
export function checkSync(retiming: string | undefined): void {
  if (retiming)
    throw new SyncframeError(
      'invalid-option',
      `the option ${retiming} would put the sound out of step with the video. --no-video leaves that out.`,
    );
}

function wantedCodec(track: AudioTrack, format: OutputFormat, options: Options): string {
  const named = options.codec?.toLowerCase().replaceAll('_', '-');
  const codec =
    named === undefined
      ? format.codecFor(track)
      : Object.hasOwn(CODEC_ALIASES, named)
        ? CODEC_ALIASES[named]
        : named;
  if (named !== undefined && !format.holds({ ...track, codec })) {
    const held = allCodecs(options).filter(
      ({ name, createEncoder }) => createEncoder && format.holds({ ...track, codec: name }),
    );
    const choices = held.map(({ name }) => name).join(', ');
    throw new SyncframeError(
      'invalid-option',
      `${format.name} cannot hold the codec ${JSON.stringify(options.codec)}. It takes ${choices}.`,
    );
  }
  const { sampleFormat } = options;
  if (!sampleFormat || findCodec(codec, 'lossless', options)) {
    if (!sampleFormat || !pcmLayout(codec)) return codec;
    if (named === undefined || named === 'pcm' || codec === pcmCodecOf(sampleFormat))
      return pcmCodecOf(sampleFormat);
  }
  throw new SyncframeError(
    'invalid-option',
    `${codec} cannot have the sample format ${sampleFormat}. WAV and FLAC have a choice.`,
  );
}

/** Why the options need the track's samples, if they do. */
function needForSamples(track: AudioTrack, codec: string, options: Options): string | undefined {
  const { sampleRate = track.sampleRate, channels = track.channels, sampleFormat } = options;
  if (options.reencode || options.bitrate !== undefined || options.quality !== undefined)
    return 're-encoding was asked for';
  if (sampleRate !== track.sampleRate) return `its rate is ${track.sampleRate} Hz, not ${sampleRate}`;
  if (channels !== track.channels) return `it has ${track.channels} channels, not ${channels}`;
  if (options.matrix) return 'a matrix mixes its channels';
  const effect = options.normalize === undefined ? firstEffect(options) : 'normalize';
  if (effect) return `the option ${effect} changes its samples`;
  if ((options.codec !== undefined || sampleFormat) && codec !== track.codec)
    return `it is ${track.codec}, not ${codec}`;
  if (sampleFormat && !pcmLayout(codec) && sampleFormat !== `s${track.bitDepth}`)
    return `its samples are not ${sampleFormat}`;
  return undefined;
}

function planAudio(
  track: AudioTrack,
  sourceFormat: string,
  format: OutputFormat,
  options: Options,
): TrackPlan {
  const codec = wantedCodec(track, format, options);
  const obstacle =
    needForSamples(track, codec, options) ??
    track.copyObstacle ??
    (format.holds(track) ? undefined : `${format.name} cannot hold ${track.codec}`);
  if (obstacle && options.copy)
    throw new SyncframeError('unsupported', `it cannot be copied, because ${obstacle}.`);

  const canEncode = findCodec(codec, 'createEncoder', options) !== undefined;
  const inexact = isCut(options, track) && !format.statesTrim?.(track) && !pcmLayout(track.codec);
  const formatIsDemanded = options.sampleRate !== undefined || options.channels !== undefined;
  const mayDiffer = formatIsDemanded && findCodec(track.codec, 'hidesFormat', options)?.hidesFormat!(track);
  const suits =
    options.prefersCopy ||
    track.codec === codec ||
    sourceFormat === format.kind ||
    !findCodec(track.codec, 'createDecoder', options);
  if (!obstacle && (options.copy || (suits && !((inexact || mayDiffer) && canEncode)))) {
    const warning = `${format.name} cannot state a cut inside a frame, so whole frames were copied.`;
    return { action: 'copied', warning: inexact ? warning : undefined };
  }
  const losslessDepth = (track.bitDepth ?? 16) > 16 ? 's24' : 's16';
  return {
    action: 'transcoded',
    codec,
    sampleFormat: options.sampleFormat ?? (codec === 'flac' ? losslessDepth : undefined),
  };
}

const dropped = (reason: string, warning?: string): TrackPlan => ({ action: 'dropped', reason, warning });

/** Tracks that are not audio are copied, unless the caller changes the video. */
function planOther(track: Track, index: number, format: OutputFormat, options: Options): TrackPlan {
  if (options.noVideo && (track.type === 'video' || track.auxiliary)) return dropped('video was left out');
  if (!format.multitrack) return dropped(`${format.name} holds only audio`);
  if (options.video && track.type === 'video' && !track.auxiliary)
    return { action: 'transcoded', codec: options.video.codec! };
  const obstacle =
    track.copyObstacle ??
    (options.video && track.auxiliary ? 'the video that it belongs to is changed' : undefined) ??
    (!format.holds(track) ? `${format.name} cannot hold ${track.codec}` : undefined) ??
    (track.auxiliary && (options.fragmented || format.kind !== 'mp4')
      ? 'only an MP4 without fragments holds auxiliary tracks'
      : undefined);
  if (!obstacle) return { action: 'copied' };
  if (options.copy && track.type === 'video' && !track.auxiliary)
    throw new SyncframeError(
      'unsupported',
      `its video cannot be copied, because ${obstacle}. --no-video leaves it out.`,
    );
  return dropped(obstacle, `track ${index} (${track.type}) was dropped: ${obstacle}.`);
}

export function planTracks(
  tracks: readonly Track[],
  sourceFormat: string,
  format: OutputFormat,
  options: Options,
): TrackPlan[] {
  for (const index of Object.keys(options.tracks ?? {})) chooseAudioTrack(tracks, Number(index));
  const named = tracks[options.track ?? -1];
  const namesOther = format.multitrack && named && named.type !== 'audio';
  const hasChoice =
    (options.track !== undefined && !namesOther) || tracks.some(({ type }) => type === 'audio');
  const chosen = hasChoice ? chooseAudioTrack(tracks, namesOther ? undefined : options.track) : -1;
  const plans = tracks.map((track, index): TrackPlan => {
    if (named?.type === track.type && index !== options.track)
      return dropped(`track ${options.track} was chosen`);
    if (track.type !== 'audio') return planOther(track, index, format, options);
    if (options.noAudio) return dropped('audio was left out');
    const own = optionsForTrack(options, index);
    if (index === chosen) return planAudio(track, sourceFormat, format, own);
    if (!format.multitrack) return dropped(`${format.name} holds one track`);
    if (format.holds(track) || findCodec(track.codec, 'createDecoder', options))
      return planAudio(track, sourceFormat, format, own);
    const reason = `${track.codec} can be neither copied nor decoded`;
    return dropped(reason, `track ${index} was dropped: ${reason}.`);
  });
  return plans.map((plan, index) => {
    const subjects =
      tracks[index].type === 'metadata' ? Object.values(tracks[index].references ?? {}).flat() : [];
    const isOrphan = subjects.length > 0 && subjects.every((subject) => plans[subject].action === 'dropped');
    return plan.action === 'copied' && isOrphan ? dropped('the track that it describes was left out') : plan;
  });
}

/** The error for a job that keeps neither sound nor pictures. */
export function nothingToWrite(items: readonly { input: Track; plan: TrackPlan }[]): SyncframeError {
  const reasons = [
    ...new Set(items.flatMap(({ plan }) => (plan.action === 'dropped' ? [plan.reason] : []))),
  ].join(', and ');
  if (items.some(({ input }) => input.type === 'audio'))
    return new SyncframeError('invalid-option', `there is nothing to write: ${reasons}.`);
  const types = [...new Set(items.map(({ input }) => input.type))].join(' and ');
  return new SyncframeError(
    'unsupported',
    `it has no audio track${types && `, only ${types}`}${reasons && `: ${reasons}`}.`,
  );
}
