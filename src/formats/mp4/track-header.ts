// What a TrackBox says about its track, ISO/IEC 14496-12 §8.3 to §8.6.
import { latin1 } from '../../bitstream/byte-reader.js';
import { SyncframeError } from '../../error.js';
import type { DataTrack, VideoTrack } from '../../pipeline/track.js';
import type { Box } from './box-reader.js';
import { parseSoundEntry, type SoundEntry } from './sound-entry.js';

/** What a sample entry says of a track that is not audio. */
export type OtherContent = Omit<VideoTrack, 'timescale'> | Omit<DataTrack, 'timescale'>;
export type OtherReader = (trak: Box, handler: string, entry: Box) => OtherContent;

/** `duration` is in the movie's ticks, and `mediaTime` in the track's: -1 for an empty edit. */
export interface EditEntry {
  readonly duration: number;
  readonly mediaTime: number;
}

export interface TrackHeader {
  readonly id: number;
  readonly enabled: boolean;
  readonly timescale: number;
  readonly language?: string;
  readonly content: ({ type: 'audio' } & SoundEntry) | OtherContent;
  /** Every sample description of an audio track. `content` is the first. */
  readonly sounds: readonly SoundEntry[];
  readonly edits: readonly EditEntry[];
  /** The IDs of the tracks that it refers to, by the kind of reference. */
  readonly references: readonly (readonly [string, readonly number[]])[];
  readonly table: Box;
}

/** The timescale and duration of an `mvhd` or `mdhd`, leaving the cursor after them. */
export function readTiming(box: Box): { timescale: number; duration: number } {
  const { version } = box.full();
  box.skip(version === 1 ? 16 : 8); // creation_time, modification_time
  return { timescale: box.u32(), duration: box.wide(version) };
}

function readLanguage(packed: number): string | undefined {
  const language = String.fromCharCode(...[10, 5, 0].map((shift) => 0x60 + ((packed >> shift) & 31)));
  return /^[a-z]{3}$/.test(language) && language !== 'und' ? language : undefined;
}

function readEdits(elst: Box | undefined): EditEntry[] {
  if (!elst) return [];
  const { version } = elst.full();
  const length = Math.min(elst.u32(), Math.floor(elst.remaining / (version === 1 ? 20 : 12)));
  return Array.from({ length }, () => {
    const entry = { duration: elst.wide(version), mediaTime: version === 1 ? elst.i64() : elst.i32() };
    elst.skip(4); // media_rate
    return entry;
  });
}

export function handlerOf(trak: Box): string {
  return latin1(trak.find('mdia', 'hdlr')?.data ?? trak.data.subarray(0, 0), 8, 12);
}

/** `undefined` for a track with no description of its samples. */
export function readTrackHeader(
  trak: Box,
  isQuickTime: boolean,
  readOther?: OtherReader,
): TrackHeader | undefined {
  const [tkhd, mdhd, handler] = [trak.find('tkhd'), trak.find('mdia', 'mdhd'), handlerOf(trak)];
  const table = trak.find('mdia', 'minf', 'stbl');
  const stsd = table?.find('stsd');
  if (!tkhd || !mdhd || !handler || !table || !stsd) return undefined;
  const descriptionVersion = stsd.full().version;
  const entryCount = stsd.u32();
  const entries = stsd.children().slice(0, Math.max(1, entryCount));
  const [entry] = entries;
  if (!entry) return undefined;

  const { version, flags } = tkhd.full();
  tkhd.skip(version === 1 ? 16 : 8);
  const id = tkhd.u32();
  const { timescale } = readTiming(mdhd);
  if (timescale === 0) {
    if (handler !== 'soun') return undefined;
    throw new SyncframeError('malformed', 'its audio track has a timescale of 0.');
  }
  const sounds =
    handler === 'soun'
      ? entries.map((box) => parseSoundEntry(box, timescale, isQuickTime || descriptionVersion === 0))
      : [];
  return {
    id,
    enabled: (flags & 1) === 1,
    timescale,
    language: readLanguage(mdhd.u16()),
    content: handler === 'soun' ? { type: 'audio', ...sounds[0] } : readOther!(trak, handler, entry),
    sounds,
    edits: readEdits(trak.find('edts', 'elst')),
    references: (trak.find('tref')?.children() ?? []).map((box) => [
      box.type,
      Array.from({ length: box.remaining >> 2 }, () => box.u32()),
    ]),
    table,
  };
}
