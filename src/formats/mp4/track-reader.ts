import { amrFrameType, amrVariant } from '../../bitstream/amr.js';
import { opusPacketSamples } from '../../bitstream/opus.js';
import { PacketColumns, type SourceBatch } from '../../pipeline/packets.js';
import type { Edit } from './edits.js';
import type { Samples } from './samples.js';
import type { TrackTiming } from './track-timing.js';

const BATCH_ROWS = 8192;
const BATCH_BYTES = 1 << 18;
/** A batch ends rather than span this many bytes of other tracks. */
const LARGEST_GAP = 1 << 15;
/** How much media before an edit is decoded, so that its start is right. */
const EDIT_PREROLL_SECONDS = 0.25;

/** One track's place in the file. It cuts samples into batches, edit by edit. */
export class TrackReader {
  selected = true;
  #samples: Samples;
  #row = 0;
  #edit = 0;
  #restarts = false;
  /** The change of description that the last batch came after. */
  #change?: TrackTiming['changes'][number];
  #columns = new PacketColumns(0);

  constructor(readonly timing: TrackTiming) {
    this.#samples = timing.table;
    this.seek(-Infinity);
  }

  /** Where its next sample is; `Infinity` if it has none in the current table or fragment. */
  get position(): number {
    return this.selected && this.#row < this.#samples.count ? this.#samples.position[this.#row] : Infinity;
  }

  /** When its next sample is decoded, in seconds of the file. */
  get seconds(): number {
    const { timescale, track } = this.timing;
    return (
      (this.#samples.time[this.#row] - this.timing.mediaTimeOf(0) + (track.startOffset ?? 0)) / timescale
    );
  }

  /** Goes on with these samples, or with none. */
  load(samples: Samples | undefined): void {
    this.#samples = samples ?? this.timing.table;
    this.#row = samples ? 0 : this.timing.table.count;
  }

  /** Goes to `tick` in the table. */
  seek(tick: number): void {
    const { edits } = this.timing.timeline;
    this.#samples = this.timing.table;
    this.#enterEdit(
      Math.max(
        0,
        edits.findLastIndex(({ start }) => start <= tick),
      ),
      tick,
    );
  }

  /** How many samples, from the next, make a batch that ends by `limit`; and the bytes that they span. */
  extent(limit: number): { count: number; length: number } {
    const { position, size, time, count } = this.#samples;
    const first = this.#row;
    const { mediaStart, length } = this.timing.timeline.edits[this.#edit];
    const timeLimit = this.#edit + 1 < this.timing.timeline.edits.length ? mediaStart + length : Infinity;
    const last = Math.min(
      count,
      first + BATCH_ROWS,
      this.timing.changes.find(({ row }) => row > first)?.row ?? Infinity,
    );
    const stop = Math.min(limit, position[first] + BATCH_BYTES);
    let end = position[first] + size[first];
    let row = first + 1;
    for (; row < last && time[row] < timeLimit; row++) {
      if (position[row] < end || position[row] > end + LARGEST_GAP || position[row] + size[row] > stop) break;
      end = position[row] + size[row];
    }
    return { count: row - first, length: end - position[first] };
  }

  /** Makes a batch of the next `count` samples, or of as many as `data` holds whole. */
  take(index: number, count: number, data: Uint8Array): SourceBatch {
    const { position, size } = this.#samples;
    const first = this.#row;
    let end = first + count;
    while (end > first && position[end - 1] + size[end - 1] - position[first] > data.length) end--;
    const { edits } = this.timing.timeline;
    const edit = edits[this.#edit];
    const rows = amrVariant(this.timing.track.codec)
      ? this.#splitAmr(first, end, data, edit)
      : this.#fillColumns(first, end, data, edit);
    const change = this.timing.changes.findLast(({ row }) => row <= first);
    const restarts = this.#restarts || change !== this.#change;
    this.#change = change;
    const batch = {
      ...this.#columns.batch(data, rows),
      shift: this.#samples.shift?.subarray(first, end),
      track: index,
      ...(edit.length < Infinity && { end: edit.start + edit.length }),
      ...(restarts && {
        restart: change ? this.timing.trackOf(change.sound) : this.timing.track,
        start: edit.start,
      }),
    };
    this.#restarts = false;
    this.#row = end < first + count ? this.#samples.count : end;
    const editIsOver =
      this.#row === this.#samples.count || this.#samples.time[this.#row] >= edit.mediaStart + edit.length;
    if (editIsOver && this.#edit + 1 < edits.length) this.#enterEdit(this.#edit + 1, -Infinity);
    return batch;
  }

  #enterEdit(index: number, tick: number): void {
    const { start, mediaStart } = this.timing.timeline.edits[index];
    // The first edit's pre-roll is all kept, up to a limit, so that a copy loses none.
    const preroll = (index === 0 ? 8 : 1) * EDIT_PREROLL_SECONDS * this.timing.timescale;
    this.#edit = index;
    this.#restarts = index > 0;
    this.#row = this.timing.table.indexAt(mediaStart + (tick > start ? tick - start : -preroll));
  }

  #fillColumns(first: number, end: number, data: Uint8Array, { start, mediaStart }: Edit): number {
    if (this.#columns.capacity < end - first)
      this.#columns = new PacketColumns(Math.min(BATCH_ROWS, 2 * (end - first)));
    const { offset, size, time, duration, key } = this.#columns;
    const samples = this.#samples;
    const base = samples.position[first];
    const count = end - first;
    size.set(samples.size.subarray(first, end));
    for (let i = 0; i < count; i++) {
      offset[i] = samples.position[first + i] - base;
      time[i] = samples.time[first + i] + start - mediaStart;
      duration[i] = samples.time[first + i + 1] - samples.time[first + i];
    }
    if (samples.key) key.set(samples.key.subarray(first, end));
    else key.fill(1, 0, count);
    if (this.timing.track.codec === 'opus' && count > 0)
      duration[count - 1] =
        opusPacketSamples(data, offset[count - 1], size[count - 1]) || duration[count - 1];
    return count;
  }

  /** A sample may hold several AMR frames, 3GPP TS 26.244 §6.1. */
  #splitAmr(first: number, end: number, data: Uint8Array, { start, mediaStart }: Edit): number {
    const { frameSizes, frameSamples } = amrVariant(this.timing.track.codec)!;
    if (this.#columns.capacity < data.length) this.#columns = new PacketColumns(data.length);
    const { offset, size, time, duration } = this.#columns;
    const samples = this.#samples;
    const origin = Math.round(samples.time[first] / frameSamples) * frameSamples + start - mediaStart;
    let count = 0;
    for (let row = first; row < end; row++) {
      let at = samples.position[row] - samples.position[first];
      for (const stop = at + samples.size[row]; at < stop; at += size[count++]) {
        offset[count] = at;
        size[count] = Math.min(frameSizes[amrFrameType(data[at])] || Infinity, stop - at);
        time[count] = origin + count * frameSamples;
      }
    }
    duration.fill(frameSamples, 0, count);
    return count;
  }
}
