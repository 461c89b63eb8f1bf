// Finds `moov`, and reads its tracks and tags.
import { hasMagic } from '../../bitstream/byte-reader.js';
import { decodeText } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MovieMetadata, Tags } from '../../pipeline/tags.js';
import { chaptersFrom } from '../tags/fields.js';
import { parseGapless } from '../tags/gapless.js';
import { type Box, boxAt, type BoxPlace, loadBox } from './box-reader.js';
import { STATES_CONFIG_IN_PACKETS } from './format.js';
import { readDefaults, type SampleDefaults } from './fragment-reader.js';
import { readSampleTable } from './sample-table.js';
import { readMovieTags } from './tag-reader.js';
import { handlerOf, readTiming, readTrackHeader, type TrackHeader } from './track-header.js';
import { TrackTiming } from './track-timing.js';

export interface ReadMovie {
  readonly timings: readonly TrackTiming[];
  readonly tags: Tags;
  readonly metadata?: MovieMetadata;
  /** Where `moov` ends. */
  readonly end: number;
  /** Set if fragments may follow. */
  readonly defaults?: Map<number, SampleDefaults>;
}

const MOST_CHAPTERS = 10_000;

async function findMovie(input: ByteInput): Promise<{ place: BoxPlace; isQuickTime: boolean }> {
  const seen = new Set<string>();
  let isQuickTime = true;
  for (let place = await boxAt(input, input.position); place; place = await boxAt(input, place.end)) {
    if (place.type === 'moov') return { place, isQuickTime };
    if (place.type === 'ftyp') isQuickTime = hasMagic(await input.peek(12), 'qt  ', 8);
    if (place.type === 'mdat' && place.end < Infinity) input.retain();
    seen.add(place.type);
  }
  const cause = seen.has('moof')
    ? 'so it is a fragment without the start of its stream. Put the initialisation segment in front of it.'
    : 'so the recording was never finished, or the file is cut off. `syncframe repair` can rebuild AMR and AAC.';
  throw new SyncframeError('malformed', `no 'moov' box, ${cause}`);
}

/** QuickTime keeps chapters as a text track: each sample is a length and a title. */
async function readChapterTrack(
  input: ByteInput,
  { table, timescale }: TrackHeader,
): Promise<{ title: string; start: number }[]> {
  const { count, position, size, time } = readSampleTable(table, undefined, input);
  const marks = [];
  for (let i = 0; i < Math.min(count, MOST_CHAPTERS); i++) {
    input.seek(position[i]);
    const bytes = await input.peek(Math.min(size[i], 1 << 16));
    marks.push({
      title: decodeText(bytes.subarray(2, 2 + ((bytes[0] << 8) | bytes[1]))),
      start: time[i] / timescale,
    });
  }
  return marks;
}

/** The code for video and for Dolby's boxes is loaded only if the file has them. */
async function readHeaders(moov: Box, isQuickTime: boolean, mostTracks: number): Promise<TrackHeader[]> {
  const traks = moov.all('trak').slice(0, mostTracks + 1);
  const others = traks.some((trak) => handlerOf(trak) !== 'soun')
    ? await import('./other-entries.js')
    : undefined;
  const headers = traks.flatMap((trak) => readTrackHeader(trak, isQuickTime, others?.readOtherEntry) ?? []);
  if (!headers.some(({ content }) => STATES_CONFIG_IN_PACKETS.includes(content.codec))) return headers;
  const { withDolbyShape } = await import('./dolby-entries.js');
  return headers.map(withDolbyShape);
}

function linkTracks(timings: readonly TrackTiming[], fragmented: boolean): void {
  const ids = timings.map(({ header }) => header.id);
  for (const timing of timings) {
    const references = timing.header.references
      .map(
        ([type, others]) =>
          [type, others.map((id) => ids.indexOf(id)).filter((index) => index >= 0)] as const,
      )
      .filter(([, indexes]) => indexes.length > 0);
    if (references.length === 0) continue;
    timing.extras = { references: Object.fromEntries(references) };
    timing.describe(fragmented ? undefined : timing.tableTotals);
  }
}

export async function readMovie(input: ByteInput, context: JobContext): Promise<ReadMovie> {
  const start = input.position;
  const { place, isQuickTime } = await findMovie(input);
  const moov = await loadBox(input, place);
  if (place.end < Infinity && moov.remaining < place.end - place.body)
    context.warn("the file is cut off inside its 'moov' box.");
  const mvhd = moov.find('mvhd');
  if (!mvhd)
    throw new SyncframeError(
      moov.find('cmov') ? 'unsupported' : 'malformed',
      `its 'moov' box is ${moov.find('cmov') ? 'compressed' : 'damaged or cut off'}.`,
    );
  const headers = await readHeaders(moov, isQuickTime, input.limits.tracks);
  const chapterIds = headers.flatMap(({ references }) =>
    references.flatMap(([type, ids]) => (type === 'chap' ? ids : [])),
  );
  const chapterTrack = headers.find(({ id, content }) => content.type === 'text' && chapterIds.includes(id));

  const { tags, gapless, chapterMarks } = readMovieTags(moov, context);
  const fragmented = moov.find('mvex') !== undefined;
  const movie = { timescale: readTiming(mvhd).timescale || 1000, fragmented, bounds: input };
  const firstAudio = headers.find(({ content }) => content.type === 'audio');
  const timings = headers
    .filter((header) => header !== chapterTrack)
    .map(
      (header) =>
        new TrackTiming(header, header === firstAudio ? { ...movie, gapless: parseGapless(gapless) } : movie),
    );
  linkTracks(timings, fragmented);
  const marks =
    chapterTrack && input.seekable && !(input.remote && chapterMarks.length > 0)
      ? await readChapterTrack(input, chapterTrack)
      : chapterMarks;
  // Nero marks its encoder's delay with one nameless chapter.
  if (marks.length > 1 || marks[0]?.title)
    tags.chapters = chaptersFrom(
      marks,
      Math.max(0, ...timings.map(({ track }) => (track.duration ?? 0) / track.timescale)),
    );

  const hasVideo = headers.some(({ content }) => content.type === 'video');
  const recording = hasVideo
    ? await (await import('./recording-reader.js')).readRecording(input, context, start, moov)
    : undefined;
  return {
    timings: [...timings, ...(recording?.auxiliary ?? [])],
    tags,
    metadata: recording?.metadata,
    end: place.end,
    defaults: fragmented ? readDefaults(moov) : undefined,
  };
}
