import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import type { MovieMetadata, Tags } from '../../pipeline/tags.js';
import type { Track } from '../../pipeline/track.js';
import type { AuxiliaryWriter } from './auxiliary-writer.js';
import { type Field, joined } from './box.js';
import { keyedMeta, xmpBox } from './metadata-boxes.js';
import { type MediaPlace, moov } from './movie-boxes.js';
import { udta } from './tag-boxes.js';
import { WrittenTrack } from './written-track.js';

/** Every track's packets of one stretch of time, in the order that the tracks were added. */
export type Period = readonly (readonly PacketBatch[])[];

/** One way to lay a file out. */
export interface MediaWriter {
  readonly headerIsWritten?: boolean;
  begin(): Promise<void>;
  write(period: Period): Promise<void>;
  finish(): Promise<void>;
}

/** All that a file's header will say. */
export class WrittenMovie {
  readonly tracks: WrittenTrack[] = [];
  tags: Tags;
  metadata: MovieMetadata;
  auxiliary?: AuxiliaryWriter;

  constructor(
    { tags = {}, metadata = {} }: TargetOptions,
    private readonly context: JobContext,
  ) {
    this.tags = tags;
    this.metadata = metadata;
  }

  /** The tracks that players see and that can be described, in the file's order. */
  get listed(): WrittenTrack[] {
    return this.tracks
      .filter(({ track, isDescribed }) => isDescribed && !track.auxiliary)
      .sort((a, b) => (a.track.sortKey ?? 0) - (b.track.sortKey ?? 0));
  }

  add(track: Track): WrittenTrack {
    const written = new WrittenTrack(track, this.tracks.length + 1);
    this.tracks.push(written);
    if (track.auxiliary) this.auxiliary!.tracks.push(written);
    return written;
  }

  /** `moov`, and XMP. `trailerStart` is where the auxiliary tracks' box will be. */
  header(place: MediaPlace, trailerStart = 0): Field {
    const { metadata } = this;
    const entries = { ...metadata.entries, ...this.auxiliary?.entries(place.base, trailerStart) };
    // ffmpeg misreads an item list that follows a keyed one.
    const boxes = [udta(this.tags, this.context), ...keyedMeta({ ...metadata, entries })];
    return joined([moov(this.listed, boxes, place, metadata), ...xmpBox(metadata.xmp)]);
  }
}
