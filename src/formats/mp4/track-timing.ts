import { amrVariant } from '../../bitstream/amr.js';
import { SyncframeError } from '../../error.js';
import { rescale } from '../../pipeline/time.js';
import { type AudioTrack, checkSoundFormat, type Track } from '../../pipeline/track.js';
import { resolveEdits, type Timeline } from './edits.js';
import { descriptionRuns, readSampleTable, statedLength } from './sample-table.js';
import { blockSamples, type Bounds, runsOf, type Samples } from './samples.js';
import type { SoundEntry } from './sound-entry.js';
import type { TrackHeader } from './track-header.js';

/** What the file as a whole tells a track. */
export interface Movie {
  readonly timescale: number;
  readonly fragmented: boolean;
  readonly bounds: Bounds;
  /** From iTunSMPB, for the first audio track, in its own timescale. */
  readonly gapless?: { delay: number; length: number };
  /** Where its chunk offsets count from. */
  readonly base?: number;
}

/** What has been counted of a track, in its ticks. `end` is as stated; the last packet may decode to more. */
export interface Totals {
  packets: number;
  bytes: number;
  time: number;
  end: number;
}

const signatureOf = ({ codec, sampleRate, channels, config }: SoundEntry): string =>
  [codec, sampleRate, channels, config].join();

/** Puts one track's samples on its timeline, and describes it. */
export class TrackTiming {
  readonly timescale: number;
  readonly timeline: Timeline;
  /** The samples in `moov`, and what they add up to. */
  readonly table: Samples;
  readonly tableTotals: Totals;
  /** Whether the file ends before the table's samples do. */
  readonly isCutOff: boolean;
  /** The rows of the table at which the sound changes to another description. */
  readonly changes: readonly { row: number; sound: SoundEntry }[];
  track!: Track;
  /** Seconds from the file's start to its first fragment's. */
  lateBy = 0;
  /** In seconds, the time that its first fragment states. */
  firstFragmentTime?: number;
  /** What the file adds to its description. */
  extras: Pick<Track, 'references' | 'auxiliary'> = {};
  readonly #obstacle?: string;
  readonly #sound?: SoundEntry;

  constructor(
    readonly header: TrackHeader,
    private readonly movie: Movie,
  ) {
    const { content, timescale, table } = header;
    const sound = (this.#sound = content.type === 'audio' ? content : undefined);
    if (sound) checkSoundFormat(sound);
    // Sound counts in frames. Implicit HE-AAC may count at twice the rate that its config states.
    const isDoubled = sound?.codec === 'aac' && timescale === 2 * sound.sampleRate;
    // AC-4's frames may not be a whole number of samples.
    this.timescale = sound && !isDoubled && sound.codec !== 'ac4' ? sound.sampleRate : timescale;
    this.changes = this.#findChanges();
    this.table = readSampleTable(table, sound?.block, movie.bounds);
    for (let row = 0; movie.base && row < this.table.count; row++) this.table.position[row] += movie.base;
    this.tableTotals = { packets: 0, bytes: 0, time: 0, end: 0 };
    const { end, isCutOff } = this.#count(this.table, this.tableTotals);
    this.isCutOff = isCutOff;
    const { edits, startOffset } = this.#resolveTimeline(end);
    this.timeline = { startOffset, edits: sound && !movie.fragmented ? edits : [edits[0]] };
    this.#obstacle = this.#findObstacle(sound ? this.timeline.edits.length : edits.length);
    this.describe(movie.fragmented ? undefined : this.tableTotals);
  }

  /** The media time that is presented at `tick`, in the first edit. */
  mediaTimeOf(tick: number): number {
    return tick + this.timeline.edits[0].mediaStart;
  }

  /** Where the presentation ends, if the media ends at `mediaEnd`. */
  endAt(mediaEnd: number): number {
    const { start, mediaStart, length } = this.timeline.edits.at(-1)!;
    return Math.max(0, start + Math.min(length, mediaEnd - mediaStart));
  }

  /** Sets `track`, with its length if the whole of it has been counted. */
  describe(totals?: Totals): void {
    const { content, enabled, language } = this.header;
    const { timescale, timeline } = this;
    const frameSamples = amrVariant(content.codec)?.frameSamples;
    this.track = {
      ...(content.type === 'audio' ? this.trackOf(content) : content),
      timescale,
      language,
      default: enabled,
      startOffset: timeline.startOffset + Math.round(this.lateBy * timescale),
      ...this.extras,
      ...(totals && {
        duration: this.endAt(totals.end),
        packetCount: frameSamples ? Math.ceil(totals.time / frameSamples) : totals.packets,
        bitrate: totals.time > 0 ? Math.round((totals.bytes * 8 * timescale) / totals.time) : 0,
      }),
      ...(this.#obstacle && { copyObstacle: this.#obstacle }),
    };
  }

  trackOf({ codec, sampleRate, channels, bitDepth, config, atmos }: SoundEntry): AudioTrack {
    return {
      type: 'audio',
      timescale: this.timescale,
      codec,
      sampleRate,
      channels,
      bitDepth,
      config,
      ...(atmos && { atmos }),
    };
  }

  /** Places a fragment's samples after what `totals` has counted, and counts them. */
  append(fragment: Samples, totals: Totals): Samples {
    const block = this.#sound?.block;
    const samples = block
      ? blockSamples(runsOf(fragment, block.bytes), block, totals.time, this.movie.bounds)
      : fragment;
    const { statedStart } = fragment;
    if (statedStart !== undefined && fragment.count > 0) {
      this.firstFragmentTime ??=
        (statedStart - totals.time * (this.header.timescale / this.timescale)) / this.header.timescale;
      // Sound is timed by its packets. Other tracks may have gaps.
      if (!this.#sound)
        totals.time = Math.max(
          totals.time,
          statedStart - Math.round(this.firstFragmentTime * this.timescale),
        );
    }
    this.#count(samples, totals);
    return samples;
  }

  #toTicks(ticks: number): number {
    return rescale(ticks, this.header.timescale, this.timescale);
  }

  #findObstacle(parts: number): string | undefined {
    const { changes, table, header } = this;
    const changeRow = this.#sound
      ? changes[0]?.row
      : descriptionRuns(header.table).find(({ index }) => index > 1)?.row;
    if (changeRow !== undefined)
      return `its format changes at ${((table.time[changeRow] ?? 0) / this.timescale).toFixed(2)} s`;
    return parts > 1 ? `its edit list joins ${parts} parts` : undefined;
  }

  #findChanges(): TrackTiming['changes'] {
    const { sounds, table } = this.header;
    if (sounds.length < 2) return [];
    const runs = descriptionRuns(table).map(({ row, index }) => ({
      row,
      sound: sounds[index - 1] ?? sounds[0],
    }));
    const changes = runs.filter(
      ({ sound }, at) => signatureOf(sound) !== signatureOf(runs[at - 1]?.sound ?? sounds[0]),
    );
    if (changes.some(({ sound }) => sound.codec !== sounds[0].codec || sound.block)) {
      throw new SyncframeError(
        'unsupported',
        'its audio track changes its codec or its PCM format part of the way through.',
      );
    }
    return changes;
  }

  /** `end` is where the samples' sound ends. */
  #resolveTimeline(end: number): Timeline {
    const { header, movie, timescale } = this;
    const sound = this.#sound;
    const stated = this.#toTicks(statedLength(header.table));
    // An edit that ends just short of a picture hides it.
    const mediaEnd =
      movie.fragmented || !sound ? Infinity : Math.abs(stated - end) < timescale / 1000 ? end : stated;
    const gapless = sound?.codec === 'aac' ? movie.gapless : undefined;
    const codecDelay =
      sound?.delay && !(header.edits[0]?.mediaTime > 0) ? { delay: sound.delay, length: 0 } : undefined;
    const fallback = gapless
      ? { delay: this.#toTicks(gapless.delay), length: this.#toTicks(gapless.length) }
      : codecDelay;
    const { edits, startOffset } = resolveEdits(header, movie.timescale, timescale, mediaEnd, fallback);
    const [first] = edits;
    if (edits.length === 1 && first.mediaStart + first.length === mediaEnd)
      return { startOffset, edits: [{ ...first, length: Infinity }] };
    return { startOffset, edits };
  }

  /** Times the samples, drops those that the file lacks, and adds the rest to `totals`. `end` is as if it lacked none. */
  #count(samples: Samples, totals: Totals): { end: number; isCutOff: boolean } {
    const lastStated = this.#retime(samples, totals.time);
    const whole = samples.end;
    // A short last duration states the padding. A zero states nothing.
    const isPadded = this.#sound && samples.count > 0 && lastStated > 0;
    const end = isPadded ? Math.min(whole, samples.time[samples.count - 1] + lastStated) : samples.shownEnd;
    samples.dropBeyond(this.movie.bounds.size ?? Infinity, this.#sound?.block);
    totals.packets += samples.count;
    totals.bytes += samples.byteLength();
    totals.time = samples.end;
    if (samples.count > 0) totals.end = Math.max(totals.end, Math.min(end, samples.shownEnd));
    return { end, isCutOff: samples.end < whole };
  }

  /**
   * Puts sample times into our ticks, from `origin`. Where the codec fixes a packet's length, that is used instead of
   * the stated durations, which recorders let drift. Returns the last sample's stated duration.
   */
  #retime(samples: Samples, origin: number): number {
    const { time, count } = samples;
    const sound = this.#sound;
    if (sound) samples.shift = undefined;
    if (sound && sound.codec !== 'ac4' && sound.codec !== 'truehd') samples.key = undefined;
    if (sound?.block) return Infinity;
    const lastStated = count > 0 ? this.#toTicks(time[count]) - this.#toTicks(time[count - 1]) : 0;
    const step =
      this.changes.length === 0 && sound?.packetFrames
        ? (sound.packetFrames * this.timescale) / sound.sampleRate
        : 0;
    const isInPlace = origin === 0 && this.header.timescale === this.timescale;
    // ALAC's packets may be short anywhere, as where two files were joined.
    if (step && isInPlace && count > 0 && sound?.codec === 'alac') time[count] = time[count - 1] + step;
    else if (step && isInPlace && count > 2 && time[1] === step && time[count - 1] === (count - 1) * step)
      time[count] = count * step;
    else if (step) for (let i = 0; i <= count; i++) time[i] = origin + i * step;
    else if (!isInPlace) for (let i = 0; i <= count; i++) time[i] = origin + this.#toTicks(time[i]);
    return lastStated;
  }
}
