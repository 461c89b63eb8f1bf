import { SyncframeError } from '../error.js';
import { blaming } from '../pipeline/failure.js';
import { createPacer, unlessAborted } from '../pipeline/pacing.js';
import { endOf, payloadSize, shownAt, sliceBatch, type SourceBatch } from '../pipeline/packets.js';
import { formatOf, type PcmFormat } from '../pipeline/pcm.js';
import type { MovieMetadata, Tags } from '../pipeline/tags.js';
import type { AudioTrack, AuxiliaryKind, Track } from '../pipeline/track.js';
import type { Loudness } from '../render/effects/loudness-meter.js';
import { checkOptions, SOURCE_OPTIONS } from './check-options.js';
import { createDecoder, findCodec } from './codecs.js';
import type { ProbeOptions } from './options.js';
import type { Platform } from './platform.js';
import { type OpenSource, withSource } from './source.js';

/** One access unit. */
export interface ProbedPacket {
  /** When it is presented, in seconds. Negative for an encoder's delay or a cut's pre-roll. */
  readonly time: number;
  readonly size: number;
  readonly key: boolean;
}

export interface ProbedTrack {
  readonly type: Track['type'];
  readonly codec: string;
  /** In seconds. */
  readonly duration: number;
  /** Mean bits per second. */
  readonly bitrate: number;
  readonly sampleRate?: number;
  readonly channels?: number;
  /** Bits in a sample, for lossless codecs. */
  readonly bitDepth?: number;
  /** Set for E-AC-3 with Dolby Atmos objects. */
  readonly atmos?: boolean;
  /** For timed metadata. */
  readonly mimeType?: string;
  readonly auxiliary?: AuxiliaryKind;
  readonly width?: number;
  readonly height?: number;
  /** Degrees clockwise. */
  readonly rotation?: number;
  /** ISO 639-2. */
  readonly language?: string;
  readonly packets?: readonly ProbedPacket[];
  readonly loudness?: Loudness;
}

export interface ProbeResult {
  /** The container, such as `mp4`. */
  readonly format: string;
  /** The longest track's, in seconds. */
  readonly duration: number;
  readonly tracks: readonly ProbedTrack[];
  readonly tags: Tags;
  /** For an MP4 with video: its dates, capture rate, keyed entries and XMP. */
  readonly metadata?: MovieMetadata;
  /** That of the default audio track, if it was asked for. */
  readonly loudness?: Loudness;
  readonly warnings: readonly string[];
}

/** What reading a track's packets has shown. */
interface Survey {
  end: number;
  streamEnd: number;
  ticks: number;
  bytes: number;
  packets: ProbedPacket[];
  decoded?: PcmFormat;
}

/** Enough packets to get past a few damaged ones. */
const TRIAL_PACKETS = 4;

/** What the track's first packets decode to. */
async function decodedFormat(
  track: AudioTrack,
  batch: SourceBatch,
  options: ProbeOptions,
): Promise<PcmFormat> {
  const decoder = await createDecoder(track, options);
  try {
    await decoder.open(track, { warn() {} });
    let format: PcmFormat = track;
    for await (const block of decoder.decode(sliceBatch(batch, 0, Math.min(batch.count, TRIAL_PACKETS))))
      format = formatOf(block);
    for await (const block of decoder.flush?.() ?? []) format = formatOf(block);
    return format;
  } catch (failure) {
    if (failure instanceof SyncframeError) return track;
    throw failure;
  } finally {
    await decoder.close?.();
  }
}

function tally(survey: Survey, batch: SourceBatch, timescale: number, listPackets: boolean): void {
  const { count, size, duration, key } = batch;
  if (count > 0) survey.end = Math.max(survey.end, endOf(batch));
  survey.streamEnd = batch.end ?? (batch.restart ? Infinity : survey.streamEnd);
  survey.bytes += payloadSize(batch);
  for (let i = 0; i < count; i++) {
    survey.ticks += duration[i];
    if (listPackets)
      survey.packets.push({ time: shownAt(batch, i) / timescale, size: size[i], key: key[i] === 1 });
  }
}

/** Reads only as much as the headers leave open. */
async function surveyTracks(source: OpenSource, options: ProbeOptions): Promise<Survey[]> {
  const { tracks } = source;
  const surveys = tracks.map((): Survey => ({
    end: 0,
    streamEnd: Infinity,
    ticks: 0,
    bytes: 0,
    packets: [],
  }));
  const uncounted = tracks.map(
    ({ duration, bitrate }) => options.packets || duration === undefined || bitrate === undefined,
  );
  const untried = tracks.map(
    (track) => track.type === 'audio' && findCodec(track.codec, 'hidesFormat', options)?.hidesFormat!(track),
  );
  const pace = createPacer(options.signal);
  source.select([...tracks.keys()].filter((index) => uncounted[index] || untried[index]));
  for (let batch; [...uncounted, ...untried].includes(true) && (batch = await source.read()); await pace()) {
    const index = batch.track;
    tally(surveys[index], batch, tracks[index].timescale, options.packets === true);
    if (!untried[index] || batch.count === 0) continue;
    surveys[index].decoded = await decodedFormat(tracks[index] as AudioTrack, batch, options);
    untried[index] = false;
  }
  return surveys;
}

function describe(track: Track, survey: Survey, listPackets?: boolean): ProbedTrack {
  const { type, codec, timescale, language } = track;
  const { sampleRate, channels } = survey.decoded ?? (track as AudioTrack);
  return {
    type,
    codec,
    duration: (track.duration ?? Math.max(0, Math.min(survey.end, survey.streamEnd))) / timescale,
    bitrate: track.bitrate ?? (survey.ticks && Math.round((survey.bytes * 8 * timescale) / survey.ticks)),
    ...(track.type === 'audio' && {
      sampleRate,
      channels,
      ...(track.bitDepth && { bitDepth: track.bitDepth }),
      ...(track.atmos && { atmos: true }),
    }),
    ...('mimeType' in track && { mimeType: track.mimeType }),
    ...(track.auxiliary && { auxiliary: track.auxiliary }),
    ...(track.type === 'video' && { width: track.width, height: track.height, rotation: track.rotation }),
    ...(language && { language }),
    ...(listPackets && { packets: survey.packets }),
  };
}

async function examine(source: OpenSource, options: ProbeOptions): Promise<ProbeResult> {
  if (source.tracks.some(({ duration }) => duration === undefined)) await source.measure();
  const surveys = await surveyTracks(source, options);
  const tracks = source.tracks.map((track, index) => describe(track, surveys[index], options.packets));
  const { format, tags, metadata, warnings } = source;
  const result = {
    format,
    duration: Math.max(0, ...tracks.map(({ duration }) => duration)),
    tracks,
    tags,
    ...(metadata && { metadata }),
    warnings: [...new Set(warnings)],
  };
  return options.loudness ? (await import('./normalize.js')).withLoudness(result, source, options) : result;
}

export async function probeOn(
  platform: Platform,
  input: unknown,
  options: ProbeOptions,
): Promise<ProbeResult> {
  checkOptions(options, [...SOURCE_OPTIONS, 'packets', 'loudness']);
  return withSource(platform, input, { ...options, purpose: 'description' }, (source) =>
    unlessAborted(
      blaming(source.name, () => examine(source, options)),
      options.signal,
    ),
  );
}
