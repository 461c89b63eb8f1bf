import { SyncframeError } from '../error.js';
import { checkMp4Track, mp4Outputs } from '../formats/mp4/format.js';
import type { MuxerSample, SampleWriter } from '../formats/mp4/sample-writer.js';
import type { ByteSink } from '../io/bytes.js';
import { asBytes } from '../io/streams.js';
import { cleanUp } from '../pipeline/failure.js';
import { cloneBatch, type PacketBatch } from '../pipeline/packets.js';
import type { OutputFormat } from '../pipeline/plugins.js';
import type { MediaTarget } from '../pipeline/stages.js';
import type { MovieMetadata, Tags } from '../pipeline/tags.js';
import { checkOptions } from './check-options.js';
import {
  checkMetadata,
  checkMuxerOptions,
  completeTrack,
  type Mp4MuxerOptions,
  type MuxerTrack,
} from './muxer-checks.js';
import { hasMethod, openSink, type Output, type Platform } from './platform.js';

/** WebCodecs' `EncodedAudioChunk` or `EncodedVideoChunk`. */
export interface EncodedChunk {
  readonly type: 'key' | 'delta';
  readonly timestamp: number;
  readonly duration: number | null;
  readonly byteLength: number;
  copyTo(destination: Uint8Array): void;
}

function fromChunk(chunk: EncodedChunk): MuxerSample {
  const data = new Uint8Array(chunk.byteLength);
  chunk.copyTo(data);
  return {
    data,
    timestamp: chunk.timestamp,
    duration: chunk.duration ?? undefined,
    key: chunk.type === 'key',
  };
}

/**
 * Writes encoded audio, video and timed metadata as MP4. Calls take effect in order, so they need not be awaited;
 * awaiting them lets a slow output hold the caller back. A call that is refused leaves the file as it was.
 */
export class Mp4Muxer<Out = Output> implements MediaTarget {
  /** @internal */
  protected readonly platform: Platform = {};
  readonly #warnings = new Set<string>();
  readonly #format: OutputFormat;
  /** For each track, the samples given so far and whether it has ended. */
  readonly #tracks: { samples: number; ended: boolean }[] = [];
  #sink?: ByteSink;
  #writer?: SampleWriter;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;
  /** What made the file impossible to finish. */
  #failure?: { cause: unknown };

  constructor(
    private readonly output: Out,
    private readonly options: Mp4MuxerOptions = {},
  ) {
    checkMuxerOptions(options);
    this.#format = mp4Outputs.find(({ name }) => name === (options.format ?? 'mp4'))!;
  }

  /** What could not be written as it was given. */
  get warnings(): readonly string[] {
    return [...this.#warnings];
  }

  /** Returns the track's number, from 0. It may be called at any time, except after a fragmented file's first fragment. */
  addTrack(given: MuxerTrack): number {
    const index = this.#tracks.length;
    if (this.#closed)
      throw new SyncframeError('invalid-option', `track ${index}: the file is already closed.`);
    const track = completeTrack(given, index);
    checkMp4Track(this.#format, track, index);
    this.#writer?.target.checkRoomFor(track, index);
    this.#tracks.push({ samples: 0, ended: false });
    this.#inTurn((writer) => writer.addTrack(track), true).catch(() => undefined); // the next call reports it
    return index;
  }

  /** Writes one sample, or a WebCodecs chunk. */
  async writeSample(track: number, given: MuxerSample | EncodedChunk): Promise<void> {
    const place = this.#admit(track);
    const isChunk = hasMethod(given, 'copyTo');
    const { data, ...sample } = isChunk ? fromChunk(given as EncodedChunk) : ((given ?? {}) as MuxerSample);
    const bytes = asBytes(data);
    if (!bytes)
      throw new SyncframeError(
        'invalid-option',
        `track ${track}, sample ${place.samples}: its data is not bytes.`,
      );
    const kept = isChunk || this.options.buffers === 'borrow' ? bytes : new Uint8Array(bytes);
    return this.#counting(place, 1, (writer) => writer.writeSample(track, kept, sample));
  }

  /** Writes many samples at once. Their times are in the track's ticks. */
  async write(track: number, batch: PacketBatch): Promise<void> {
    const place = this.#admit(track);
    const kept = this.options.buffers === 'borrow' ? batch : cloneBatch(batch);
    return this.#counting(place, batch.count, (writer) => writer.write(track, kept));
  }

  /** The track has no more samples, so the others need not wait for it. It lasts until its tick `end`, if given. */
  async endTrack(track: number, end?: number): Promise<void> {
    this.#admit(track).ended = true;
    return this.#inTurn((writer) => writer.endTrack(track, end));
  }

  /** Adds to the tags, such as `location`. A fragmented file takes them until its first fragment. */
  async setTags(tags: Tags): Promise<void> {
    checkOptions({ tags }, ['tags']);
    return this.#inTurn(({ target }) => target.amend({ tags }));
  }

  /** Adds to the dates, capture rate, entries and XMP. A fragmented file takes them until its first fragment. */
  async setMetadata(metadata: MovieMetadata): Promise<void> {
    checkMetadata(metadata);
    return this.#inTurn(({ target }) => target.amend({ metadata }));
  }

  /** Completes the file and closes the output. */
  async finish(): Promise<void> {
    const finishing = this.#inTurn((writer) => writer.finish(), true);
    this.#closed = true;
    return finishing;
  }

  /** Gives the file up. A file that has checkpoints keeps what they hold; any other output is discarded. */
  async abort(reason?: unknown): Promise<void> {
    this.#closed = true;
    this.#failure ??= { cause: reason ?? new SyncframeError('invalid-option', 'the file was aborted.') };
    await cleanUp(() => this.#sink?.abort?.(reason));
    await this.#queue;
  }

  #admit(track: number): { samples: number; ended: boolean } {
    const place = this.#tracks[track];
    if (!place)
      throw new SyncframeError(
        'invalid-option',
        `there is no track ${track}: ${this.#tracks.length} were added, counted from 0.`,
      );
    if (!this.#closed && !place.ended) return place;
    const fault = this.#closed ? 'the file is already closed' : 'the track has already ended';
    throw new SyncframeError('invalid-option', `track ${track}, sample ${place.samples}: ${fault}.`);
  }

  /** Samples count from the call on, unless they are refused. */
  #counting(
    place: { samples: number },
    samples: number,
    work: (writer: SampleWriter) => Promise<void> | void,
  ): Promise<void> {
    place.samples += samples;
    return this.#inTurn(work).catch((failure: unknown) => {
      place.samples -= samples;
      throw failure;
    });
  }

  /** Runs `work` after all earlier calls. Its failure ends the file, unless it is a refusal of something that is not `vital`. */
  #inTurn(work: (writer: SampleWriter) => Promise<void> | void, vital = false): Promise<void> {
    if (this.#closed)
      return Promise.reject(new SyncframeError('invalid-option', 'the file is already closed.'));
    const done = this.#queue.then(async () => {
      try {
        const writer = this.#writer ?? (this.#failure ? undefined : await this.#open());
        if (this.#failure) throw this.#failure.cause;
        await work(writer!);
      } catch (cause) {
        if (vital || !(cause instanceof SyncframeError && cause.code === 'invalid-option')) {
          this.#failure ??= { cause };
          await cleanUp(() => this.#sink?.abort?.(cause));
        }
        throw cause;
      }
    });
    this.#queue = done.catch(() => undefined);
    return done;
  }

  async #open(): Promise<SampleWriter> {
    const { options } = this;
    const { layout, checkpoints } = options;
    const sink = (this.#sink = await openSink(this.platform, this.output, checkpoints));
    if (!sink.seekable && layout && layout !== 'fragmented')
      throw new SyncframeError(
        'invalid-option',
        `layout is ${layout}, but the output cannot seek. Use fragmented.`,
      );
    const [{ Mp4Target }, { SampleWriter }] = await Promise.all([
      import('../formats/mp4/target.js'),
      import('../formats/mp4/sample-writer.js'),
    ]);
    const target = new Mp4Target(sink, this.#format, options, {
      warn: (message) => this.#warnings.add(message),
    });
    return (this.#writer = new SampleWriter(
      target,
      options,
      checkpoints || layout === 'fragmented' || !sink.seekable,
    ));
  }
}
