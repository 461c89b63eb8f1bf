// MP4, M4A, 3GP and QuickTime, whole or in fragments.
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import { checkLimit } from '../../limits.js';
import type { JobContext } from '../../pipeline/context.js';
import { cloneBatch, type PacketBatch, sliceBatch, type SourceBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { MovieMetadata, Tags } from '../../pipeline/tags.js';
import type { Track } from '../../pipeline/track.js';
import { readLeadingTags } from '../tags/outer.js';
import { boxAt, loadBox } from './box-reader.js';
import { readFragment, type SampleDefaults } from './fragment-reader.js';
import { readMovie } from './movie-reader.js';
import type { Samples } from './samples.js';
import { TrackReader } from './track-reader.js';
import type { Totals } from './track-timing.js';

/** A place between fragments, and what each track had reached there. */
interface Mark {
  readonly position: number;
  readonly totals: readonly Totals[];
}

interface Fragment {
  readonly samples: readonly (Samples | undefined)[];
  readonly after: Mark;
}

/** A track is read out of the file's order rather than left this many seconds behind another. */
const LONGEST_LAG = 5;

/** Where to look for the fragment after an index that ends at `position`: past its media, which a pipe reads only once. */
async function afterMedia(input: ByteInput, position: number): Promise<number> {
  let place = await boxAt(input, position);
  while (place && ['free', 'skip', 'wide'].includes(place.type))
    place = await boxAt(input, (position = place.end));
  return place?.type === 'mdat' ? place.end : position;
}

export class Mp4Source implements MediaSource {
  readonly format = 'mp4';
  /** Where fragments begin, in order, as far as the file has been walked. */
  readonly #marks: Mark[];
  /** Where the next fragment is looked for; `undefined` when there are no more. */
  #next?: Mark;
  /** The first fragment, if it was read early to see when each track starts. */
  #ahead?: Fragment;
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
    readonly metadata: MovieMetadata | undefined,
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
    const { timings, tags, metadata, end, defaults } = await readMovie(input, context);
    const readers = timings.map((timing) => new TrackReader(timing));
    const firstFragment = defaults ? await afterMedia(input, end) : end;
    const source = new Mp4Source(
      input,
      context,
      readers,
      { ...leading.tags, ...tags },
      metadata,
      firstFragment,
      defaults,
    );
    if (defaults && readers.length > 1 && timings.every(({ table }) => table.count === 0)) {
      source.#ahead = await source.#readFragment(source.#marks[0]);
      source.#alignTracks();
    }
    return source;
  }

  get tracks(): Track[] {
    return this.readers.map(({ timing }) => timing.track);
  }

  get origin(): number | undefined {
    const times = this.readers.flatMap(({ timing }) => timing.firstFragmentTime ?? []);
    return times.length > 0 ? Math.min(...times) : undefined;
  }

  async measure(): Promise<void> {
    if (!this.input.seekable || !this.defaults) return;
    while (!this.#walkedToEnd) await this.#readFragment(this.#marks.at(-1)!);
    this.#alignTracks(this.#marks.at(-1)!.totals);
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
    this.#ahead = undefined;
    this.#next = this.#marks.findLast(isBefore) ?? this.#marks[0];
    if (isBefore(this.#next)) for (const reader of this.readers) reader.load(undefined);
  }

  async read(): Promise<SourceBatch | undefined> {
    for (;;) {
      const waiting = this.readers
        .filter(({ position }) => position < Infinity)
        .sort((a, b) => a.position - b.position);
      const [first, second] = waiting;
      const late =
        this.input.seekable && waiting.find(({ seconds }) => seconds < first.seconds - LONGEST_LAG);
      if (late) return this.#readBatch(late, Infinity);
      if (first) return this.#readBatch(first, second?.position ?? Infinity);
      if (!this.#next) return this.#announceEnd();
      const fragment = this.#ahead ?? (await this.#readFragment(this.#next));
      this.#ahead = undefined;
      if (fragment) this.readers.forEach((reader, index) => reader.load(fragment.samples[index]));
      else this.#unended = [...this.readers.keys()].filter((index) => this.readers[index].selected);
      this.#next = fragment?.after;
    }
  }

  /** Fragments may start at any time, as in a capture of a live stream. Only the tracks' differences count. */
  #alignTracks(totals?: readonly Totals[]): void {
    const timings = this.readers.map(({ timing }) => timing);
    const earliest = Math.min(
      ...timings.map(({ table, firstFragmentTime = Infinity }) => (table.count > 0 ? 0 : firstFragmentTime)),
    );
    timings.forEach((timing, index) => {
      const { table, firstFragmentTime } = timing;
      if (table.count === 0 && firstFragmentTime !== undefined) timing.lateBy = firstFragmentTime - earliest;
      timing.describe(totals?.[index]);
    });
  }

  async #readBatch(reader: TrackReader, limit: number): Promise<SourceBatch> {
    const index = this.readers.indexOf(reader);
    const held = this.#held.get(index);
    if (held && this.#held.delete(index)) return { ...held, track: index };
    const { count, length } = reader.extent(limit);
    if (length > this.input.limits.packetBytes)
      checkLimit(
        this.input.limits,
        'packetBytes',
        count === 1 ? length : Math.ceil(length / count),
        'a packet has # bytes or more',
      );
    if (reader.position < 0)
      throw new SyncframeError('malformed', 'a fragment points before the start of the file.');
    this.input.seek(reader.position);
    const data = await this.input.peek(length);
    if (data.length < length) this.#warnOfCut();
    const batch = reader.take(index, count, data);
    const totals = this.#next?.totals[index];
    if (
      !totals ||
      reader.timing.track.type !== 'audio' ||
      totals.end === totals.time ||
      reader.position < Infinity ||
      batch.count === 0
    )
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

  async #readFragment(mark: Mark): Promise<Fragment | undefined> {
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
    const byId = readFragment(moof, place.start, this.defaults!, this.input);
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
