// MP4, M4A, 3GP and QuickTime, whole or in fragments.
import { hasMagic } from '../../bitstream/byte-reader.js';
import { decodeText } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import { LIMITS } from '../../limits.js';
import type { JobContext } from '../../pipeline/context.js';
import { cloneBatch, type PacketBatch, sliceBatch, type SourceBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import type { Track } from '../../pipeline/track.js';
import { chaptersFrom } from '../tags/fields.js';
import { parseGapless } from '../tags/gapless.js';
import { readLeadingTags } from '../tags/outer.js';
import { Box, boxAt, type BoxPlace } from './box-reader.js';
import { readDefaults, readFragment, type SampleDefaults } from './fragment-reader.js';
import { readSampleTable } from './sample-table.js';
import type { Samples } from './samples.js';
import { readMovieTags } from './tag-reader.js';
import { readTiming, readTrackHeader, type TrackHeader } from './track-header.js';
import { TrackReader } from './track-reader.js';
import { type Totals, TrackTiming } from './track-timing.js';

/** A place between fragments, and what each track had reached there. */
interface Mark {
  readonly position: number;
  readonly totals: readonly Totals[];
}

const MOST_CHAPTERS = 10_000;

async function loadBox(input: ByteInput, { type, body, end }: BoxPlace): Promise<Box> {
  const length = Math.min(end, input.size ?? Infinity) - body;
  if (length > LIMITS.indexBytes && length < Infinity) {
    throw new SyncframeError(
      'limit',
      `its '${type}' box has ${length} bytes; at most ${LIMITS.indexBytes} are read.`,
    );
  }
  input.seek(body);
  return new Box(type, (await input.peek(Math.min(length, LIMITS.indexBytes))).slice());
}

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
    : 'so the recording was never finished, or the file is cut off.';
  throw new SyncframeError('malformed', `no 'moov' box, ${cause}`);
}

/** Where to look for the fragment after an index that ends at `position`: past its media, which a pipe reads only once. */
async function afterMedia(input: ByteInput, position: number): Promise<number> {
  let place = await boxAt(input, position);
  while (place && ['free', 'skip', 'wide'].includes(place.type))
    place = await boxAt(input, (position = place.end));
  return place?.type === 'mdat' ? place.end : position;
}

/** QuickTime keeps chapters as a text track: each sample is a length and a title. */
async function readChapterTrack(
  input: ByteInput,
  { table, timescale }: TrackHeader,
): Promise<{ title: string; start: number }[]> {
  const { count, position, size, time } = readSampleTable(table, undefined, input.size);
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

export class Mp4Source implements MediaSource {
  readonly format = 'mp4';
  /** Where fragments begin, in order, as far as the file has been walked. */
  readonly #marks: Mark[];
  /** Where the next fragment is looked for; `undefined` when there are no more. */
  #next?: Mark;
  #walkedToEnd: boolean;
  /** The tracks that have yet to be told where the last fragment ended them. */
  #unended: number[] = [];
  /** By track, a fragment's last packet that is stated short. It is padded only if no other follows it. */
  readonly #held = new Map<number, PacketBatch>();
  #warned = false;

  private constructor(
    private readonly input: ByteInput,
    private readonly context: JobContext,
    private readonly readers: readonly TrackReader[],
    readonly tags: Tags,
    firstFragment: number,
    private readonly defaults?: Map<number, SampleDefaults>,
  ) {
    this.#marks = [{ position: firstFragment, totals: readers.map(({ timing }) => timing.tableTotals) }];
    this.#next = defaults && this.#marks[0];
    this.#walkedToEnd = !defaults;
    if (readers.some(({ timing }) => timing.isCutOff)) this.#warnOfCut();
  }

  static async open(input: ByteInput, context: JobContext): Promise<Mp4Source> {
    const leading = await readLeadingTags(input, context);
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
    const timing = readTiming(mvhd);
    const headers = moov
      .all('trak')
      .slice(0, LIMITS.tracks + 1)
      .flatMap((trak) => readTrackHeader(trak, isQuickTime) ?? []);
    const chapterIds = headers.flatMap(({ chapterTracks }) => chapterTracks);
    const chapterTrack = headers.find(
      ({ id, content }) => content.type === 'text' && chapterIds.includes(id),
    );

    const { tags, gapless, chapterMarks } = readMovieTags(moov, context);
    const fragmented = moov.find('mvex') !== undefined;
    const movie = {
      timescale: timing.timescale || 1000,
      fragmented,
      fileSize: input.size,
    };
    const firstAudio = headers.find(({ content }) => content.type === 'audio');
    const readers = headers
      .filter((header) => header !== chapterTrack)
      .map(
        (header) =>
          new TrackReader(
            new TrackTiming(
              header,
              header === firstAudio ? { ...movie, gapless: parseGapless(gapless) } : movie,
            ),
          ),
      );
    const marks =
      chapterTrack && input.seekable && !(input.remote && chapterMarks.length > 0)
        ? await readChapterTrack(input, chapterTrack)
        : chapterMarks;
    // Nero marks its encoder's delay with one nameless chapter.
    if (marks.length > 1 || marks[0]?.title) {
      tags.chapters = chaptersFrom(
        marks,
        Math.max(0, ...readers.map(({ timing: { track } }) => (track.duration ?? 0) / track.timescale)),
      );
    }
    return new Mp4Source(
      input,
      context,
      readers,
      { ...leading.tags, ...tags },
      fragmented ? await afterMedia(input, place.end) : place.end,
      fragmented ? readDefaults(moov) : undefined,
    );
  }

  get tracks(): Track[] {
    return this.readers.map(({ timing }) => timing.track);
  }

  async measure(): Promise<void> {
    if (!this.input.seekable || !this.defaults) return;
    while (!this.#walkedToEnd) await this.#readFragment(this.#marks.at(-1)!);
    this.readers.forEach((reader, index) => reader.timing.describe(this.#marks.at(-1)!.totals[index]));
  }

  select(tracks: readonly number[]): void {
    this.readers.forEach((reader, index) => (reader.selected = tracks.includes(index)));
  }

  async seek(time: number, timescale: number): Promise<void> {
    const tickOf = (reader: TrackReader): number => Math.floor((time * reader.timing.timescale) / timescale);
    for (const reader of this.readers) reader.seek(tickOf(reader));
    this.#held.clear();
    if (!this.defaults || !this.input.seekable) return;
    const isBefore = ({ totals }: Mark): boolean =>
      this.readers.every(
        (reader, index) =>
          !reader.selected || totals[index].time <= reader.timing.mediaTimeOf(tickOf(reader)),
      );
    while (!this.#walkedToEnd && isBefore(this.#marks.at(-1)!)) await this.#readFragment(this.#marks.at(-1)!);
    this.#next = this.#marks.findLast(isBefore) ?? this.#marks[0];
    if (isBefore(this.#next)) for (const reader of this.readers) reader.load(undefined);
  }

  async read(): Promise<SourceBatch | undefined> {
    for (;;) {
      const [first, second] = [...this.readers].sort((a, b) =>
        a.position < b.position ? -1 : +(a.position > b.position),
      );
      if (first && first.position < Infinity) return this.#readBatch(first, second?.position ?? Infinity);
      if (!this.#next) return this.#announceEnd();
      const fragment = await this.#readFragment(this.#next);
      if (fragment) this.readers.forEach((reader, index) => reader.load(fragment.samples[index]));
      else this.#unended = [...this.readers.keys()].filter((index) => this.readers[index].selected);
      this.#next = fragment?.after;
    }
  }

  async #readBatch(reader: TrackReader, limit: number): Promise<SourceBatch> {
    const index = this.readers.indexOf(reader);
    const held = this.#held.get(index);
    if (held && this.#held.delete(index)) return { ...held, track: index };
    const { count, length } = reader.extent(limit);
    if (length > LIMITS.packetBytes)
      throw new SyncframeError(
        'limit',
        `a packet has ${length} bytes; at most ${LIMITS.packetBytes} are read.`,
      );
    if (reader.position < 0)
      throw new SyncframeError('malformed', 'a fragment points before the start of the file.');
    this.input.seek(reader.position);
    const data = await this.input.peek(length);
    if (data.length < length) this.#warnOfCut();
    const batch = reader.take(index, count, data);
    const totals = this.#next?.totals[index];
    if (!totals || totals.end === totals.time || reader.position < Infinity || batch.count === 0)
      return batch;
    this.#held.set(index, cloneBatch(sliceBatch(batch, batch.count - 1, batch.count)));
    return { ...batch, count: batch.count - 1 };
  }

  #announceEnd(): SourceBatch | undefined {
    const index = this.#unended.shift();
    if (index === undefined) return undefined;
    const reader = this.readers[index];
    return {
      ...reader.take(index, 0, new Uint8Array(0)),
      ...this.#held.get(index),
      end: reader.timing.endAt(this.#marks.at(-1)!.totals[index].end),
    };
  }

  async #readFragment(mark: Mark): Promise<{ samples: (Samples | undefined)[]; after: Mark } | undefined> {
    let place = await boxAt(this.input, mark.position);
    while (place && place.type !== 'moof') {
      if (place.end < Infinity && place.end > (this.input.size ?? Infinity)) this.#warnOfCut();
      place = await boxAt(this.input, place.end);
    }
    const moof = place && (await loadBox(this.input, place));
    if (!place || !moof || moof.remaining < place.end - place.body) {
      if (place) this.#warnOfCut();
      this.#walkedToEnd = true;
      return undefined;
    }
    const byId = readFragment(moof, place.start, this.defaults!);
    const totals = mark.totals.map((counted) => ({ ...counted }));
    const samples = this.readers.map((reader, index) => {
      const fragment = byId.get(reader.timing.header.id);
      return fragment && reader.timing.append(fragment, totals[index]);
    });
    const after = { position: await afterMedia(this.input, place.end), totals };
    if (after.position < Infinity && after.position > (this.input.size ?? Infinity)) this.#warnOfCut();
    if (mark === this.#marks.at(-1) || after.position > this.#marks.at(-1)!.position)
      this.#marks.splice(this.input.seekable ? Infinity : 0, 1, after);
    return { samples, after };
  }

  #warnOfCut(): void {
    if (!this.#warned)
      this.context.warn('the file is cut off. All the whole packets that it holds were read.');
    this.#warned = true;
  }
}
