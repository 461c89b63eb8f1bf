import type { ByteInput } from '../io/bytes.js';
import type { JobContext } from '../pipeline/context.js';
import type { SourceBatch } from '../pipeline/packets.js';
import type { MediaSource } from '../pipeline/stages.js';
import type { Tags } from '../pipeline/tags.js';
import type { Track } from '../pipeline/track.js';
import { closeChapters, measureByReading } from './measure.js';

/** One pass over a file's packets. It keeps its own place, so that several can share an input. */
export interface Walker {
  /** The next batch of any track in `selected`. */
  read(selected: readonly number[]): Promise<SourceBatch | undefined>;
  /** Jumps towards `seconds`, if it can do so exactly. It is called before the first `read`. */
  jump?(seconds: number, selected: readonly number[]): Promise<void>;
  close?(): void;
}

export interface WalkedFile {
  readonly format: string;
  readonly tracks: readonly Track[];
  readonly tags: Tags;
  readonly origin?: number;
  /** The first pass, which may have begun with the headers. */
  readonly walker: Walker;
  /** Starts another. It is called only if the input can seek. */
  restart(): Promise<Walker> | Walker;
}

/** A `MediaSource` for a container whose length is found by reading it through. */
export class WalkedSource implements MediaSource {
  readonly format: string;
  readonly tags: Tags;
  readonly origin?: number;
  tracks: readonly Track[];
  #walker: Walker;
  #selected: readonly number[];
  #hasRead = false;
  #isMeasured = false;

  constructor(
    private readonly input: ByteInput,
    private readonly context: JobContext,
    private readonly file: WalkedFile,
  ) {
    ({
      origin: this.origin,
      format: this.format,
      tags: this.tags,
      tracks: this.tracks,
      walker: this.#walker,
    } = file);
    this.#selected = [...this.tracks.keys()];
    if (this.tracks.length > 0) closeChapters(this.tags, this.tracks[0]);
  }

  async measure(): Promise<void> {
    if (!this.input.seekable || this.#isMeasured || this.tracks.length === 0) return;
    const walker = await this.file.restart();
    const all = [...this.tracks.keys()];
    this.tracks = await measureByReading(this.tracks, () => walker.read(all), this.context.signal);
    walker.close?.();
    this.#isMeasured = true;
    closeChapters(this.tags, this.tracks[0]);
  }

  select(tracks: readonly number[]): void {
    this.#selected = tracks;
  }

  async seek(time: number, timescale: number): Promise<void> {
    if (!this.input.seekable) return;
    if (this.#hasRead) {
      this.close();
      this.#walker = await this.file.restart();
    }
    this.#hasRead = true;
    await this.#walker.jump?.(time / timescale, this.#selected);
  }

  close(): void {
    this.#walker.close?.();
  }

  async read(): Promise<SourceBatch | undefined> {
    this.#hasRead = true;
    return this.#selected.length > 0 ? this.#walker.read(this.#selected) : undefined;
  }
}
