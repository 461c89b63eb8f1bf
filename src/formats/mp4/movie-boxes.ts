// MovieBox and the headers in it, ISO/IEC 14496-12 §8.2 to §8.8. Dates are left at 0, so that the same input
// always gives the same bytes.
import { bits, fourcc, u16, u32, utf8, zeros } from '../../bitstream/fields.js';
import { rescale } from '../../pipeline/time.js';
import { box, type Field, fullBox, timeFields, u32Table } from './box.js';
import { stbl } from './table-boxes.js';
import type { WrittenTrack } from './written-track.js';

const ONE = 0x10000;
const IDENTITY = u32Table([ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000]);
const FULL_VOLUME = 0x100;
const TRACK_ENABLED = 1;
const TRACK_IN_MOVIE = 2;

const BRANDS: Record<string, string[]> = {
  m4a: ['M4A ', 'isom', 'iso2', 'mp42'],
  mp4: ['isom', 'iso2', 'mp41'],
  '3gp': ['3gp6', 'isom', 'iso2'],
};

export function ftyp(flavour: string, fragmented: boolean): Field {
  const brands = fragmented ? [...BRANDS[flavour], 'iso6'] : BRANDS[flavour];
  return box('ftyp', [fourcc(brands[0]), u32(0x200), ...brands.map(fourcc)]);
}

function mvhd(timescale: number, duration: number, nextTrackId: number): Field {
  const { version, time } = timeFields(duration);
  return fullBox('mvhd', version, 0, [
    time(0), // creation_time
    time(0), // modification_time
    u32(timescale),
    time(duration),
    u32(ONE), // rate
    u16(FULL_VOLUME),
    zeros(10),
    IDENTITY,
    zeros(24),
    u32(nextTrackId),
  ]);
}

function tkhd(id: number, duration: number, enabled: boolean): Field {
  const { version, time } = timeFields(duration);
  return fullBox('tkhd', version, TRACK_IN_MOVIE | (enabled ? TRACK_ENABLED : 0), [
    time(0), // creation_time
    time(0), // modification_time
    u32(id),
    zeros(4),
    time(duration),
    zeros(8),
    u16(0), // layer
    u16(1), // alternate_group: one audio track plays at a time
    u16(FULL_VOLUME),
    zeros(2),
    IDENTITY,
    zeros(8), // width, height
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

function mdhd(timescale: number, duration: number, language = ''): Field {
  const { version, time } = timeFields(duration);
  const letters = [...(/^[a-z]{3}$/.test(language) ? language : 'und')];
  return fullBox('mdhd', version, 0, [
    time(0), // creation_time
    time(0), // modification_time
    u32(timescale),
    time(duration),
    bits([[0, 1], ...letters.map((letter): [number, number] => [letter.charCodeAt(0) - 0x60, 5])]),
    u16(0),
  ]);
}

export const hdlr = (handler: string, manufacturer = '\0\0\0\0', name = ''): Field =>
  fullBox('hdlr', 0, 0, [u32(0), fourcc(handler), fourcc(manufacturer), zeros(8), utf8(`${name}\0`)]);

const dinf = (): Field => box('dinf', [fullBox('dref', 0, 0, [u32(1), fullBox('url ', 0, 1, [])])]);

function mdia(written: WrittenTrack, base: number): Field {
  const { timescale, durationRuns } = written.media;
  const duration = durationRuns.reduce(
    (sum, value, index) => (index % 2 ? sum + value * durationRuns[index - 1] : sum),
    0,
  );
  return box('mdia', [
    mdhd(timescale, duration, written.track.language),
    hdlr('soun', undefined, 'SoundHandler'),
    box('minf', [fullBox('smhd', 0, 0, [zeros(4)]), dinf(), stbl(written, base)]),
  ]);
}

/** TrackExtendsBox: every fragment states its own durations and sizes. */
const trex = (id: number): Field => fullBox('trex', 0, 0, [u32(id), u32(1), zeros(12)]);

function mehd(duration: number): Field {
  const { version, time } = timeFields(duration);
  return fullBox('mehd', version, 0, [time(duration)]);
}

/** `base` is where the media data starts in the file; `undefined` if fragments follow instead. */
export function moov(tracks: readonly WrittenTrack[], userData: Field, base?: number): Field {
  // The movie counts in its finest track's ticks, so that an edit is exact to the sample.
  const timescale = Math.max(...tracks.map(({ track }) => track.timescale));
  const inMovie = ({ track }: WrittenTrack, ticks = 0): number => rescale(ticks, track.timescale, timescale);
  const starts = tracks.map((written) =>
    inMovie(written, (written.track.startOffset ?? 0) + Math.max(0, written.firstTime ?? 0)),
  );
  const offsets = starts.map((start) => start - Math.min(...starts));
  const durations = tracks.map((written, index) => offsets[index] + inMovie(written, written.length));
  const played = tracks.find(({ track }) => track.default) ?? tracks[0];
  const traks = tracks.map((written, index) => {
    const gap: [number, number][] = offsets[index] > 0 ? [[offsets[index], -1]] : [];
    return box('trak', [
      tkhd(written.id, base === undefined ? 0 : durations[index], written === played),
      box('edts', [elst([...gap, [inMovie(written, written.length), written.media.delay]])]),
      mdia(written, base ?? 0),
    ]);
  });
  const duration = Math.max(...durations);
  const mvex =
    base === undefined
      ? [box('mvex', [...(duration > 0 ? [mehd(duration)] : []), ...tracks.map(({ id }) => trex(id))])]
      : [];
  return box('moov', [
    mvhd(timescale, base === undefined ? 0 : duration, tracks.length + 1),
    ...traks,
    ...mvex,
    userData,
  ]);
}
