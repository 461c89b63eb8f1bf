// MovieBox and the headers in it, ISO/IEC 14496-12 §8.2 to §8.8. Dates are 0 unless given, so that the same input
// always gives the same bytes.
import { bits, fourcc, u16, u32, u64, utf8, zeros } from '../../bitstream/fields.js';
import type { MovieMetadata } from '../../pipeline/tags.js';
import { rescale } from '../../pipeline/time.js';
import { box, type Field, fullBox, serialise, timeFields, u32Table } from './box.js';
import { stbl } from './table-boxes.js';
import { EPOCH_SECONDS } from './tag-names.js';
import type { MediaTimes, WrittenTrack } from './written-track.js';

/** Where a movie's samples are. */
export interface MediaPlace {
  /** Where the media data starts in the file. */
  readonly base: number;
  /** Set if fragments follow: with all of the samples, or with those after the tables'. */
  readonly fragments?: 'only' | 'after-tables';
}

/** Creation and modification times. */
type Dates = readonly [number, number];

const ONE = 0x10000;
const IDENTITY = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000];
/** The matrix, width and height of a track with no picture. */
export const UNTURNED = /* @__PURE__ */ u32Table([...IDENTITY, 0, 0]);
const FULL_VOLUME = 0x100;
const TRACK_ENABLED = 1;
const TRACK_IN_MOVIE = 2;
/** One track of a group plays at a time. */
const ALTERNATE_GROUPS = { video: 0, metadata: 0, audio: 1, text: 2 };
const HANDLER_NAMES = {
  video: 'VideoHandler',
  metadata: 'DataHandler',
  audio: 'SoundHandler',
  text: 'SubtitleHandler',
};
/** Room for a 64-bit `mdat` header. A 32-bit one follows an empty `free` box. */
export const MDAT_HEADER = 16;
export const SMALLEST_BOX = 8;

export const free = (size: number): Field =>
  size === 0 ? zeros(0) : box('free', [zeros(size - SMALLEST_BOX)]);

export function mdatHeader(bytes: number): Uint8Array {
  if (bytes + 8 > 0xffffffff) return serialise(u32(1), fourcc('mdat'), u64(bytes + MDAT_HEADER));
  return serialise(free(SMALLEST_BOX), u32(bytes + 8), fourcc('mdat'));
}

/** The version for a header with these dates and this duration, and a writer for each. Dates are unsigned. */
const headerFields = (dates: Dates, duration: number): ReturnType<typeof timeFields> =>
  timeFields(duration, ...dates.map((date) => date / 2));

const BRANDS: Record<string, string[]> = {
  m4a: ['M4A ', 'isom', 'iso2', 'mp42'],
  mp4: ['isom', 'iso2', 'mp41'],
  '3gp': ['3gp6', 'isom', 'iso2'],
};

export function ftyp(flavour: string, fragmented: boolean): Field {
  const brands = fragmented ? [...BRANDS[flavour], 'iso6'] : BRANDS[flavour];
  return box('ftyp', [fourcc(brands[0]), u32(0x200), ...brands.map(fourcc)]);
}

function mvhd(dates: Dates, timescale: number, duration: number, nextTrackId: number): Field {
  const { version, time } = headerFields(dates, duration);
  return fullBox('mvhd', version, 0, [
    ...dates.map(time),
    u32(timescale),
    time(duration),
    u32(ONE), // rate
    u16(FULL_VOLUME),
    zeros(10),
    u32Table(IDENTITY),
    zeros(24),
    u32(nextTrackId),
  ]);
}

function tkhd({ id, track }: WrittenTrack, dates: Dates, duration: number, enabled: boolean): Field {
  const { version, time } = headerFields(dates, duration);
  return fullBox('tkhd', version, TRACK_IN_MOVIE | (enabled ? TRACK_ENABLED : 0), [
    ...dates.map(time),
    u32(id),
    zeros(4),
    time(duration),
    zeros(8),
    u16(0), // layer
    u16(ALTERNATE_GROUPS[track.type]),
    u16(track.type === 'audio' ? FULL_VOLUME : 0),
    zeros(2),
    track.mp4?.geometry ?? UNTURNED,
  ]);
}

/** Each entry is `[segment_duration, media_time]`. */
function elst(entries: readonly (readonly [number, number])[]): Field {
  const { version, time } = timeFields(...entries.flat());
  return fullBox('elst', version, 0, [
    u32(entries.length),
    ...entries.flatMap(([duration, mediaTime]) => [time(duration), time(mediaTime), u32(ONE)]),
  ]);
}

function mdhd(dates: Dates, timescale: number, duration: number, language = ''): Field {
  const { version, time } = headerFields(dates, duration);
  const letters = [...(/^[a-z]{3}$/.test(language) ? language : 'und')];
  return fullBox('mdhd', version, 0, [
    ...dates.map(time),
    u32(timescale),
    time(duration),
    bits([[0, 1], ...letters.map((letter): [number, number] => [letter.charCodeAt(0) - 0x60, 5])]),
    u16(0),
  ]);
}

export const hdlr = (handler: string, manufacturer = '\0\0\0\0', name = ''): Field =>
  fullBox('hdlr', 0, 0, [u32(0), fourcc(handler), fourcc(manufacturer), zeros(8), utf8(`${name}\0`)]);

const dinf = (): Field => box('dinf', [fullBox('dref', 0, 0, [u32(1), fullBox('url ', 0, 1, [])])]);

function mdia(written: WrittenTrack, dates: Dates, times: MediaTimes, base: number): Field {
  const { type, language, mp4 } = written.track;
  const { timescale, durationRuns } = times;
  const duration = durationRuns.reduce(
    (sum, value, index) => (index % 2 ? sum + value * durationRuns[index - 1] : sum),
    0,
  );
  return box('mdia', [
    mdhd(dates, timescale, duration, language),
    hdlr(mp4?.handler ?? 'soun', undefined, HANDLER_NAMES[type]),
    box('minf', [mp4?.mediaHeader ?? fullBox('smhd', 0, 0, [zeros(4)]), dinf(), stbl(written, times, base)]),
  ]);
}

/** TrackReferenceBox, with the references to tracks that are in this movie. */
function tref({ track }: WrittenTrack, tracks: readonly WrittenTrack[]): Field[] {
  const boxes = Object.entries(track.references ?? {}).flatMap(([type, indexes]) => {
    const ids = indexes.map((index) => index + 1).filter((id) => tracks.some((other) => other.id === id));
    return ids.length > 0 ? [box(type, [u32Table(ids)])] : [];
  });
  return boxes.length > 0 ? [box('tref', boxes)] : [];
}

/** TrackExtendsBox: every fragment states its own durations and sizes. */
const trex = (id: number): Field => fullBox('trex', 0, 0, [u32(id), u32(1), zeros(12)]);

function mehd(duration: number): Field {
  const { version, time } = timeFields(duration);
  return fullBox('mehd', version, 0, [time(duration)]);
}

/** In seconds, on the clock that the tracks' times are on. */
const startOf = ({ track, origin }: WrittenTrack): number =>
  ((track.startOffset ?? 0) + Math.max(0, origin)) / track.timescale;

/** The movie starts with its first packet. */
export function movieStart(tracks: readonly WrittenTrack[]): number {
  const starts = tracks.filter(({ firstTime }) => firstTime !== undefined).map(startOf);
  return starts.length > 0 ? Math.min(...starts) : 0;
}

/** The default track of its type, else the first. Subtitles show only if they are marked. */
function isEnabled(written: WrittenTrack, tracks: readonly WrittenTrack[]): boolean {
  const { type, default: isDefault } = written.track;
  if (type === 'text' || type === 'metadata') return isDefault ?? true;
  const peers = tracks.filter(({ track }) => track.type === type);
  return written === (peers.find(({ track }) => track.default) ?? peers[0]);
}

const secondsSince1904 = (date?: Date): number =>
  date ? Math.max(0, Math.floor(date.getTime() / 1000) + EPOCH_SECONDS) : 0;

/** `boxes` follow the tracks. */
export function moov(
  tracks: readonly WrittenTrack[],
  boxes: readonly Field[],
  { base, fragments }: MediaPlace,
  { created, modified = created }: MovieMetadata = {},
): Field {
  const dates = [secondsSince1904(created), secondsSince1904(modified)] as const;
  // The movie counts in its finest track's ticks, so that an edit is exact to the sample.
  const timescale = Math.max(1, ...tracks.map(({ track }) => track.timescale));
  const start = movieStart(tracks);
  const offsets = tracks.map((written) => Math.max(0, Math.round((startOf(written) - start) * timescale)));
  const lengths = tracks.map(({ length = 0, track }) => rescale(length, track.timescale, timescale));
  const traks = tracks.map((written, index) => {
    const times = fragments ? written.runningTimes : written.finalTimes;
    // Media Source Extensions follow no empty edit, so fragments state a late start in their own times.
    const gap: [number, number][] = offsets[index] > 0 && fragments !== 'only' ? [[offsets[index], -1]] : [];
    const needsEdit =
      gap.length > 0 ||
      times.delay > 0 ||
      (fragments ? fragments === 'only' && lengths[index] > 0 : written.hidesEnd);
    return box('trak', [
      tkhd(written, dates, fragments ? 0 : offsets[index] + lengths[index], isEnabled(written, tracks)),
      ...tref(written, tracks),
      ...(needsEdit ? [box('edts', [elst([...gap, [lengths[index], times.delay]])])] : []),
      mdia(written, dates, times, base),
    ]);
  });
  const duration = Math.max(0, ...lengths.map((length, index) => offsets[index] + length));
  const mvex = box('mvex', [
    ...(duration > 0 && fragments === 'only' ? [mehd(duration)] : []),
    ...tracks.map(({ id }) => trex(id)),
  ]);
  return box('moov', [
    mvhd(dates, timescale, fragments ? 0 : duration, Math.max(0, ...tracks.map(({ id }) => id)) + 1),
    ...traks,
    ...(fragments ? [mvex] : []),
    ...boxes,
  ]);
}
