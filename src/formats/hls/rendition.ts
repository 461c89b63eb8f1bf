import { SyncframeError } from '../../error.js';
import { sleep } from '../../io/http.js';
import { checkLimit, type Limits } from '../../limits.js';
import type { JobContext } from '../../pipeline/context.js';
import { shownAt, type SourceBatch } from '../../pipeline/packets.js';
import {
  type Loader,
  mediaOf,
  type MediaPlaylist,
  parsePlaylist,
  type Place,
  type Segment,
} from './playlist.js';
import { SegmentFetcher } from './segment-fetcher.js';
import { type OpenFile, type Piece, readPiece } from './segment-reader.js';
import { Timeline } from './timeline.js';

export interface Reading {
  readonly loader: Loader;
  readonly openFile: OpenFile;
  readonly context: JobContext;
  readonly limits: Limits;
  /** Nothing that starts after so many seconds is fetched ahead. */
  readonly end?: number;
  /** Takes a live playlist as it stands. */
  readonly snapshot?: boolean;
}

interface Slot {
  readonly segment: Segment;
  /** Seconds into the playlist, by the lengths that it states. */
  readonly start: number;
  /** Whether segments before it are missing. */
  readonly followsGap: boolean;
  readonly isNewStream: boolean;
  bytes?: Promise<Uint8Array>;
}

const SEGMENTS_AHEAD = 3;
/** A live playlist that has not grown for so many target durations, or seconds, has ended. */
const [PATIENCE, LEAST_PATIENCE] = [5, 10];

/** One media playlist, read a segment at a time. */
export class Rendition {
  /** Its first segment, which describes its tracks and fixes time 0. */
  first!: Piece;
  /** Seconds that it has listed so far. */
  length = 0;
  /** Seconds into the playlist of what it reads next; `Infinity` at its end. */
  position = 0;
  hasDiscontinuities = false;
  readonly #fetcher: SegmentFetcher;
  #slots: Slot[] = [];
  #index = 0;
  #timeline!: Timeline;
  #sequence = -1;
  #pending = { followsGap: false, isNewStream: false };
  #ready: SourceBatch[] = [];
  #loadedAt = Date.now();

  constructor(
    private playlist: MediaPlaylist,
    private readonly place: Place,
    private readonly reading: Reading,
  ) {
    this.#fetcher = new SegmentFetcher(reading.loader);
    this.#append();
  }

  get isLive(): boolean {
    return !this.playlist.isComplete && !this.reading.snapshot;
  }

  async open(): Promise<this> {
    if (!(await this.#reach(0))) throw new SyncframeError('malformed', 'the playlist lists no segments.');
    this.first = await this.#pieceAt(0);
    this.#timeline = new Timeline(this.first);
    return this;
  }

  /** Lands at or before `seconds`. The lengths in a playlist are rough, so timestamps decide. */
  async seek(seconds: number, lanes: readonly number[]): Promise<void> {
    const isLate = ({ track, ...batch }: SourceBatch): boolean => {
      const { startOffset = 0, timescale } = this.first.lanes[track].track;
      return shownAt(batch, 0) + startOffset > seconds * timescale + 0.5;
    };
    for (
      let index = Math.max(
        0,
        this.#slots.findLastIndex(({ start }) => start <= seconds),
      );
      index >= 0;
      index--
    ) {
      this.#timeline.rewind();
      this.#index = index;
      const isNewStream = this.#slots.slice(1, index + 1).some((slot) => slot.isNewStream);
      await this.#advance({ start: index > 0 ? this.#slots[index].start : undefined, isNewStream });
      if (
        !lanes.some((lane) =>
          this.#ready
            .filter(({ track }) => track === lane)
            .slice(0, 1)
            .some(isLate),
        )
      )
        return;
    }
  }

  async read(): Promise<SourceBatch | undefined> {
    while (this.#ready.length === 0) {
      if (!(await this.#reach(this.#index))) return void (this.position = Infinity);
      const { start, followsGap, isNewStream } = this.#slots[this.#index];
      this.#fetchAhead();
      await this.#advance({ start: followsGap ? start : undefined, isNewStream });
      // A live stream may go on for ever.
      if (this.isLive && this.#index > 1000) this.#index -= this.#slots.splice(1, this.#index - 2).length;
    }
    return this.#ready.shift();
  }

  async #advance(joint: { start?: number; isNewStream: boolean }): Promise<void> {
    const index = this.#index++;
    const piece = index === 0 ? this.first : await this.#pieceAt(index);
    const following = this.#slots[index + 1];
    this.position = this.#slots[index].start;
    this.#ready = this.#timeline.place(piece, {
      ...joint,
      isLast: following ? following.isNewStream : !this.isLive,
    });
  }

  #fetchAhead(): void {
    for (const slot of this.#slots.slice(Math.max(1, this.#index), this.#index + 1 + SEGMENTS_AHEAD))
      if (slot.start < (this.reading.end ?? Infinity))
        (slot.bytes ??= this.#fetcher.fetch(slot.segment)).catch(() => undefined);
  }

  async #pieceAt(index: number): Promise<Piece> {
    const slot = this.#slots[index];
    const bytes = await (slot.bytes ?? this.#fetcher.fetch(slot.segment));
    slot.bytes = undefined;
    try {
      return await readPiece(bytes, this.reading.openFile);
    } catch (failure) {
      if (!(failure instanceof SyncframeError)) throw failure;
      const message = `segment ${slot.segment.sequence} cannot be read: ${failure.message}`;
      if (index === 0 || !['malformed', 'unknown-format'].includes(failure.code))
        throw new SyncframeError(failure.code, message);
      this.reading.context.warn(message);
      if (this.#slots[index + 1])
        this.#slots[index + 1] = Object.assign(this.#slots[index + 1], { followsGap: true });
      return { lanes: [] };
    }
  }

  /** Waits until the playlist has that many segments, or has ended. */
  async #reach(index: number): Promise<boolean> {
    const { loader, context } = this.reading;
    for (const since = Date.now(); index >= this.#slots.length && this.isLive;) {
      const { targetDuration } = this.playlist;
      const waited = (Date.now() - since) / 1000;
      if (waited > Math.max(PATIENCE * targetDuration, LEAST_PATIENCE)) {
        context.warn(
          `the live playlist has not grown for ${Math.round(waited)} s, so it was taken to have ended.`,
        );
        break;
      }
      // §6.3.4: no more often than every half of the target duration.
      await sleep(Math.max(0, targetDuration / 2 - (Date.now() - this.#loadedAt) / 1000), context.signal);
      this.#loadedAt = Date.now();
      const { bytes, place } = await loader.load(this.place!, 'playlistBytes');
      this.playlist = mediaOf(await parsePlaylist(bytes, place), place);
      this.#append();
    }
    return index < this.#slots.length;
  }

  #append(): void {
    const { segments, targetDuration } = this.playlist;
    checkLimit(this.reading.limits, 'playlistFiles', segments.length, 'it lists # segments');
    for (const segment of segments.filter(({ sequence }) => sequence > this.#sequence)) {
      const hasBegun = this.#slots.length > 0;
      const missed = hasBegun ? segment.sequence - this.#sequence - 1 : 0;
      if (missed > 0)
        this.reading.context.warn(
          'some live segments were gone before they could be fetched. They became silence.',
        );
      this.length += missed * targetDuration;
      this.#sequence = segment.sequence;
      const followsGap = this.#pending.followsGap || missed > 0 || segment.isGap;
      this.#pending = {
        followsGap,
        isNewStream: this.#pending.isNewStream || segment.discontinuity === true,
      };
      if (!segment.isGap) {
        const joint = hasBegun ? this.#pending : { followsGap: false, isNewStream: false };
        this.hasDiscontinuities ||= joint.followsGap || joint.isNewStream;
        this.#slots.push({ segment, start: this.length, ...joint });
        this.#pending = { followsGap: false, isNewStream: false };
      }
      if (this.#slots.length > 0) this.length += segment.duration;
    }
  }
}
