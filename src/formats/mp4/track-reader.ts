import { amrFrameType, amrVariant } from '../../bitstream/amr.js';
import { opusPacketSamples } from '../../bitstream/opus.js';
import { PacketColumns, type SourceBatch } from '../../pipeline/packets.js';
import { rescale } from '../../pipeline/time.js';
import { checkSoundFormat, type Track } from '../../pipeline/track.js';
import { type Edit, resolveEdits, type Timeline } from './edits.js';
import { readSampleTable, statedLength } from './sample-table.js';
import { blockSamples, type Samples } from './samples.js';
import type { SoundEntry } from './sound-entry.js';
import type { TrackHeader } from './track-header.js';

const BATCH_ROWS = 8192;
const BATCH_BYTES = 1 << 18;
/** A batch ends rather than span this many bytes of other tracks. */
const LARGEST_GAP = 1 << 15;
/** How much media before an edit is decoded, so that its start is right. */
const EDIT_PREROLL_SECONDS = 0.25;

/** What the file as a whole tells a track. */
export interface Movie {
  readonly timescale: number;
  readonly fragmented: boolean;
  readonly fileSize?: number;
  readonly gapless?: { delay: number; length: number };
}

/** What has been counted of a track, in its ticks. `end` is as stated; the last packet may decode to more. */
export interface Totals {
  packets: number;
  bytes: number;
  time: number;
  end: number;
}

/** One track's place in the file, and its packets' place on its timeline. */
export class TrackReader {
  readonly timescale: number;
  readonly #sound?: SoundEntry;
  readonly #timeline: Timeline;
  /** The samples in `moov`, and what they add up to. */
  readonly table: Samples;
  readonly tableTotals: Totals;
  /** Whether the file ends before the table's samples do. */
  readonly isCutOff: boolean;
  track!: Track;
  selected = true;
  #samples: Samples;
  #row = 0;
  #edit = 0;
  #restarts = false;
  #columns = new PacketColumns(0);

  constructor(
    readonly header: TrackHeader,
    private readonly movie: Movie,
    index: number,
  ) {
    const { content, timescale, table } = header;
    const sound = (this.#sound = content.type === 'audio' ? content : undefined);
    if (sound) checkSoundFormat(sound);
    // Sound counts in frames. Implicit HE-AAC may count at twice the rate that its config states.
    this.timescale = !sound
      ? timescale
      : sound.codec === 'aac' && timescale === 2 * sound.sampleRate
        ? timescale
        : sound.sampleRate;
    this.#samples = this.table = readSampleTable(table, sound?.block, movie.fileSize);
    const stated = rescale(statedLength(table), timescale, this.timescale);
    const lastStated = this.#retime(this.table, 0);
    const end = this.#endOf(this.table, lastStated);
    const gapless = index === 0 && sound?.codec === 'aac' ? movie.gapless : undefined;
    const toTicks = (ticks: number): number => rescale(ticks, timescale, this.timescale);
    const fallback = gapless
      ? { delay: toTicks(gapless.delay), length: toTicks(gapless.length) }
      : sound?.delay
        ? { delay: sound.delay, length: 0 }
        : undefined;
    const mediaEnd = movie.fragmented
      ? Infinity
      : Math.abs(stated - end) < this.timescale / 1000
        ? end
        : stated;
    const timeline = resolveEdits(
      header,
      movie.timescale,
      this.timescale,
      mediaEnd,
      header.edits.length > 0 && !gapless && header.edits[0].mediaTime > 0 ? undefined : fallback,
    );
    const runsToEnd =
      timeline.edits.length === 1 && timeline.edits[0].mediaStart + timeline.edits[0].length === mediaEnd;
    const followsEdits = sound && !movie.fragmented;
    const edits = runsToEnd
      ? [{ ...timeline.edits[0], length: Infinity }]
      : followsEdits
        ? timeline.edits
        : timeline.edits.slice(0, 1);
    this.#timeline = { ...timeline, edits };
    const whole = this.table.count;
    this.#dropMissing(this.table);
    this.isCutOff = this.table.count < whole;
    this.tableTotals = {
      packets: this.table.count,
      bytes: this.table.byteLength(),
      time: this.table.end,
      end: this.isCutOff ? this.table.end : end,
    };
    this.describe(movie.fragmented ? undefined : this.tableTotals);
    this.seek(-Infinity);
  }

  /** Where its next sample is; `Infinity` if it has none in the current table or fragment. */
  get position(): number {
    return this.selected && this.#row < this.#samples.count ? this.#samples.position[this.#row] : Infinity;
  }

  /** The media time that is presented at `tick`, in the first edit. */
  mediaTimeOf(tick: number): number {
    return tick + this.#timeline.edits[0].mediaStart;
  }

  /** Where the presentation ends, if the media ends at `mediaEnd`. */
  endAt(mediaEnd: number): number {
    const { start, mediaStart, length } = this.#timeline.edits.at(-1)!;
    return Math.max(0, start + Math.min(length, mediaEnd - mediaStart));
  }

  /** Sets `track`, with its length if the whole of it has been counted. */
  describe(totals?: Totals): void {
    const { content, enabled, language } = this.header;
    const { timescale } = this;
    const { edits, startOffset } = this.#timeline;
    const frameSamples = amrVariant(content.codec)?.frameSamples;
    const { codec, sampleRate, channels, bitDepth, config } = this.#sound ?? ({} as SoundEntry);
    const duration = totals && this.endAt(totals.end);
    this.track = {
      ...(content.type === 'audio'
        ? { type: 'audio', codec, sampleRate, channels, bitDepth, config }
        : content),
      timescale,
      language,
      default: enabled,
      startOffset,
      ...(totals && {
        duration,
        packetCount: frameSamples ? Math.ceil(totals.time / frameSamples) : totals.packets,
        bitrate: totals.time > 0 ? Math.round((totals.bytes * 8 * timescale) / totals.time) : 0,
      }),
      ...(edits.length > 1 && { copyObstacle: `its edit list joins ${edits.length} parts` }),
    };
  }

  /** Places a fragment's samples after what `totals` has counted, and counts them. */
  append(fragment: Samples, totals: Totals): Samples {
    const { block } = this.#sound ?? {};
    const samples = block ? blockSamples(runsOf(fragment, block.bytes), block, totals.time) : fragment;
    const lastStated = this.#retime(samples, totals.time);
    const whole = samples.count;
    this.#dropMissing(samples);
    totals.packets += samples.count;
    totals.bytes += samples.byteLength();
    totals.time = samples.end;
    if (samples.count > 0)
      totals.end = samples.count < whole ? samples.end : this.#endOf(samples, lastStated);
    return samples;
  }

  /** Goes on with these samples, or with none. */
  load(samples: Samples | undefined): void {
    this.#samples = samples ?? this.table;
    this.#row = samples ? 0 : this.table.count;
  }

  /** Goes to `tick` in the table. */
  seek(tick: number): void {
    const { edits } = this.#timeline;
    this.#samples = this.table;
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
    const { mediaStart, length } = this.#timeline.edits[this.#edit];
    const timeLimit = this.#edit + 1 < this.#timeline.edits.length ? mediaStart + length : Infinity;
    const last = Math.min(count, first + BATCH_ROWS);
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
    const { edits } = this.#timeline;
    const edit = edits[this.#edit];
    const rows = amrVariant(this.track.codec)
      ? this.#splitAmr(first, end, data, edit)
      : this.#fillColumns(first, end, data, edit);
    const batch = {
      ...this.#columns.batch(data, rows),
      track: index,
      ...(edit.length < Infinity && { end: edit.start + edit.length }),
      ...(this.#restarts && { restart: this.track, start: edit.start }),
    };
    this.#restarts = false;
    this.#row = end < first + count ? this.#samples.count : end;
    const editIsOver =
      this.#row === this.#samples.count || this.#samples.time[this.#row] >= edit.mediaStart + edit.length;
    if (editIsOver && this.#edit + 1 < edits.length) this.#enterEdit(this.#edit + 1, -Infinity);
    return batch;
  }

  #enterEdit(index: number, tick: number): void {
    const { start, mediaStart } = this.#timeline.edits[index];
    // The first edit's pre-roll is all kept, up to a limit, so that a copy loses none.
    const preroll = (index === 0 ? 8 : 1) * EDIT_PREROLL_SECONDS * this.timescale;
    this.#edit = index;
    this.#restarts = index > 0;
    this.#row = this.table.indexAt(mediaStart + (tick > start ? tick - start : -preroll));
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
    if (samples.shift) for (let i = 0; i < count; i++) time[i] += samples.shift[first + i];
    if (samples.key) key.set(samples.key.subarray(first, end));
    else key.fill(1, 0, count);
    if (this.track.codec === 'opus' && count > 0)
      duration[count - 1] =
        opusPacketSamples(data, offset[count - 1], size[count - 1]) || duration[count - 1];
    return count;
  }

  /** A sample may hold several AMR frames, 3GPP TS 26.244 §6.1. */
  #splitAmr(first: number, end: number, data: Uint8Array, { start, mediaStart }: Edit): number {
    const { frameSizes, frameSamples } = amrVariant(this.track.codec)!;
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

  /**
   * Puts sample times into our ticks, from `origin`. Where the codec fixes a packet's length, that is used
   * instead of the stated durations, which recorders let drift. Returns the last sample's stated duration.
   */
  #retime(samples: Samples, origin: number): number {
    const { time, count } = samples;
    const sound = this.#sound;
    if (sound) samples.shift = samples.key = undefined;
    if (sound?.block) return Infinity;
    const toTicks = (ticks: number): number => rescale(ticks, this.header.timescale, this.timescale);
    const lastStated = count > 0 ? toTicks(time[count]) - toTicks(time[count - 1]) : 0;
    const step = sound?.packetFrames && (sound.packetFrames * this.timescale) / sound.sampleRate;
    const isRegular =
      step &&
      origin === 0 &&
      count > 2 &&
      time[1] === step &&
      time[count - 1] === (count - 1) * step &&
      this.header.timescale === this.timescale;
    if (isRegular) time[count] = count * step;
    else if (step) for (let i = 0; i <= count; i++) time[i] = origin + i * step;
    else if (origin > 0 || this.header.timescale !== this.timescale)
      for (let i = 0; i <= count; i++) time[i] = origin + toTicks(time[i]);
    return lastStated;
  }

  /** A short last duration states the padding. A zero states nothing. */
  #endOf({ time, count, end }: Samples, lastStated: number): number {
    return count > 0 && lastStated > 0 ? Math.min(end, time[count - 1] + lastStated) : end;
  }

  #dropMissing(samples: Samples): void {
    const { position, size, time } = samples;
    const { fileSize = Infinity } = this.movie;
    const { block } = this.#sound ?? {};
    for (let last; (last = samples.count - 1) >= 0 && position[last] + size[last] > fileSize;) {
      const blocks = block ? Math.floor((fileSize - position[last]) / block.bytes) : 0;
      if (blocks <= 0) {
        samples.count--;
      } else {
        size[last] = blocks * block!.bytes;
        time[last + 1] = time[last] + blocks * block!.frames;
      }
    }
  }
}

/** A fragment's samples as runs of blocks, joined where they touch. */
function runsOf({ count, position, size }: Samples, blockBytes: number): [number, number][] {
  const runs: [number, number][] = [];
  for (let i = 0; i < count; i++) {
    const last = runs.at(-1);
    const blocks = Math.floor(size[i] / blockBytes);
    if (last && last[0] + last[1] * blockBytes === position[i]) last[1] += blocks;
    else runs.push([position[i], blocks]);
  }
  return runs;
}
