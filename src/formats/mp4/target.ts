import { SyncframeError } from '../../error.js';
import type { ByteSink } from '../../io/bytes.js';
import { OutputBuffer } from '../../io/output-buffer.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { OutputFormat, TargetOptions } from '../../pipeline/plugins.js';
import type { MediaTarget } from '../../pipeline/stages.js';
import type { Track } from '../../pipeline/track.js';
import { Interleaver } from '../interleaver.js';
import type { Adapter } from './adapters.js';
import { serialise } from './box.js';
import { checkMp4Track, type Mp4Options, STATES_CONFIG_IN_PACKETS } from './format.js';
import { ftyp } from './movie-boxes.js';
import { ProgressiveWriter } from './progressive-writer.js';
import { type MediaWriter, WrittenMovie } from './written-movie.js';

/** A fragment's length, and how finely tracks are interleaved. */
const PERIOD_SECONDS = 1;
/** A killed recording loses the period in hand, and what its tracks are apart. */
const CHECKPOINT_SECONDS = 0.5;

/** Writes MP4, M4A and 3GP from batches, with an edit that hides delay and padding. */
export class Mp4Target implements MediaTarget {
  readonly movie: WrittenMovie;
  readonly #output: OutputBuffer;
  readonly #adapters: (Adapter | undefined)[] = [];
  #interleaver?: Interleaver;
  #writer?: MediaWriter;

  constructor(
    sink: ByteSink,
    private readonly format: OutputFormat,
    private readonly options: Mp4Options,
    private readonly context: JobContext,
  ) {
    this.#output = new OutputBuffer(sink);
    this.movie = new WrittenMovie(options, context);
  }

  async addTrack(track: Track): Promise<number> {
    const { movie, options } = this;
    const index = movie.tracks.length;
    checkMp4Track(this.format, track, index);
    this.checkRoomFor(track, index);
    if (track.auxiliary)
      movie.auxiliary ??= new (await import('./auxiliary-writer.js')).AuxiliaryWriter(options.auxiliary);
    const written = movie.add(track);
    const needsAdapter = track.type !== 'audio' || STATES_CONFIG_IN_PACKETS.includes(track.codec);
    this.#adapters.push(
      needsAdapter ? await (await import('./adapters.js')).createAdapter(written) : undefined,
    );
    this.#interleaver?.addTrack(track);
    return index;
  }

  /** Throws if the file's layout has no place for this track. */
  checkRoomFor(track: Track, index: number): void {
    this.#checkHeaderIsOpen(`track ${index}`);
    if (track.auxiliary && (this.options.checkpoints || this.#wantsFragments()))
      throw new SyncframeError(
        'unsupported',
        `track ${index} is auxiliary, which fragments and checkpoints cannot hold.`,
      );
  }

  /** Adds to the file's tags and metadata. */
  amend({ tags, metadata }: TargetOptions): void {
    const { movie } = this;
    this.#checkHeaderIsOpen('the metadata');
    movie.tags = { ...movie.tags, ...tags };
    movie.metadata = {
      ...movie.metadata,
      ...metadata,
      entries: { ...movie.metadata.entries, ...metadata?.entries },
    };
  }

  /** Takes a config that a track lacks from its first packet. Throws if that has none. */
  configure(track: number, packet: Uint8Array): void {
    this.#adapters[track]?.configure(packet);
  }

  write(track: number, batch: PacketBatch): Promise<void> {
    return this.#pass(track, this.#adapters[track]?.adapt(batch) ?? batch);
  }

  async endTrack(track: number, end?: number): Promise<void> {
    const rest = this.#adapters[track]?.flush?.();
    if (rest?.count) await this.#pass(track, rest);
    const written = this.movie.tracks[track];
    written.end ??= end;
    written.isEnded = true;
    this.#interleaver?.end(track);
  }

  async finish(): Promise<void> {
    const writer = this.#writer ?? (await this.#begin());
    for (const track of this.movie.tracks.keys()) await this.endTrack(track);
    for (const period of this.#interleaver!.periods()) await writer.write(period);
    await writer.finish();
    await this.#output.close();
  }

  abort(reason: unknown): Promise<void> {
    return this.#output.abort(reason);
  }

  async #pass(track: number, batch: PacketBatch): Promise<void> {
    const writer = this.#writer ?? (await this.#begin());
    const { tracks } = this.movie;
    const atOnce = this.options.batching === false;
    if (writer instanceof ProgressiveWriter && (tracks.length === 1 || atOnce)) {
      await writer.write(tracks.map((_, index) => (index === track ? [batch] : [])));
      return atOnce ? this.#output.flush() : undefined;
    }
    this.#interleaver!.push(track, batch);
    for (const period of this.#interleaver!.periods()) await writer.write(period);
  }

  #checkHeaderIsOpen(what: string): void {
    if (this.#writer?.headerIsWritten)
      throw new SyncframeError(
        'invalid-option',
        `${what} is too late: a fragmented file's header goes out with its first fragment.`,
      );
  }

  #wantsFragments(): boolean {
    const { fragmented, layout } = this.options;
    return fragmented || layout === 'fragmented' || !this.#output.seekable;
  }

  async #begin(): Promise<MediaWriter> {
    const { movie, options, context } = this;
    const { layout, checkpoints, fragmentDuration = PERIOD_SECONDS } = options;
    const output = this.#output;
    if (movie.tracks.length === 0)
      throw new SyncframeError('invalid-option', `no track was added to the ${this.format.name} file.`);
    const canReserve = movie.tracks.every(
      ({ track }) => track.packetCount !== undefined && track.duration !== undefined,
    );
    const canHaveTables = checkpoints || layout || movie.auxiliary || output.insertable || canReserve;
    const fragmented = this.#wantsFragments() || !canHaveTables;
    const interleaver = (this.#interleaver = new Interleaver(
      checkpoints
        ? { seconds: CHECKPOINT_SECONDS, patience: CHECKPOINT_SECONDS }
        : { seconds: fragmented ? fragmentDuration : PERIOD_SECONDS, startsWithKey: fragmented },
    ));
    for (const [index, { track, isEnded }] of movie.tracks.entries()) {
      interleaver.addTrack(track);
      if (isEnded) interleaver.end(index);
    }
    await output.write(serialise(ftyp(this.format.name, fragmented)));
    const writer = fragmented
      ? new (await import('./fragment-writer.js')).FragmentWriter(output, movie)
      : checkpoints
        ? new (await import('./checkpoint-writer.js')).CheckpointWriter(output, movie)
        : new ProgressiveWriter(output, movie, layout !== 'moov-last', context);
    await writer.begin();
    return (this.#writer = writer);
  }
}
