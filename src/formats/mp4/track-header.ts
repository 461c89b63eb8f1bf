// What a TrackBox says about its track, ISO/IEC 14496-12 §8.3 to §8.6.
import { SyncframeError } from '../../error.js';
import type { DataTrack, VideoTrack } from '../../pipeline/track.js';
import type { Box } from './box-reader.js';
import { parseSoundEntry, type SoundEntry } from './sound-entry.js';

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
  readonly content:
    | ({ type: 'audio' } & SoundEntry)
    | Pick<VideoTrack, 'type' | 'codec' | 'width' | 'height' | 'rotation'>
    | Pick<DataTrack, 'type' | 'codec'>;
  /** Every sample description of an audio track. `content` is the first. */
  readonly sounds: readonly SoundEntry[];
  readonly edits: readonly EditEntry[];
  /** The IDs of the tracks that hold its chapters. */
  readonly chapterTracks: readonly number[];
  readonly table: Box;
}

const VIDEO_CODECS: Record<string, string> = {
  avc1: 'h264',
  avc3: 'h264',
  hvc1: 'h265',
  hev1: 'h265',
  dvh1: 'h265',
  dvhe: 'h265',
  s263: 'h263',
  mp4v: 'mpeg4',
  vp08: 'vp8',
  vp09: 'vp9',
  av01: 'av1',
  encv: 'drm',
};
const TEXT_HANDLERS = ['text', 'sbtl', 'subt', 'subp', 'clcp'];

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

/** Reads the matrix of a `tkhd` whose cursor is after track_ID. */
function readRotation(tkhd: Box, version: number): number {
  tkhd.skip(version === 1 ? 28 : 24);
  const [a, b] = [tkhd.i32(), tkhd.i32()];
  return (Math.round(Math.atan2(b, a) / (Math.PI / 2)) & 3) * 90;
}

/** `undefined` for a track with no description of its samples. */
export function readTrackHeader(trak: Box, isQuickTime: boolean): TrackHeader | undefined {
  const [tkhd, mdhd, hdlr] = [trak.find('tkhd'), trak.find('mdia', 'mdhd'), trak.find('mdia', 'hdlr')];
  const table = trak.find('mdia', 'minf', 'stbl');
  const stsd = table?.find('stsd');
  if (!tkhd || !mdhd || !hdlr || !table || !stsd) return undefined;
  const descriptionVersion = stsd.full().version;
  const entryCount = stsd.u32();
  const entries = stsd.children().slice(0, Math.max(1, entryCount));
  const [entry] = entries;
  if (!entry) return undefined;

  const { version, flags } = tkhd.full();
  tkhd.skip(version === 1 ? 16 : 8);
  const id = tkhd.u32();
  const { timescale } = readTiming(mdhd);
  hdlr.skip(8);
  const handler = hdlr.fourcc();
  if (timescale === 0) {
    if (handler !== 'soun') return undefined;
    throw new SyncframeError('malformed', 'its audio track has a timescale of 0.');
  }
  const sounds =
    handler === 'soun'
      ? entries.map((box) => parseSoundEntry(box, timescale, isQuickTime || descriptionVersion === 0))
      : [];
  let content: TrackHeader['content'];
  if (handler === 'soun') {
    content = {
      type: 'audio',
      ...sounds[0],
    };
  } else if (handler === 'vide') {
    entry.skip(24);
    const codec = Object.hasOwn(VIDEO_CODECS, entry.type) ? VIDEO_CODECS[entry.type] : entry.type.trim();
    content = {
      type: 'video',
      codec,
      width: entry.u16(),
      height: entry.u16(),
      rotation: readRotation(tkhd, version),
    };
  } else {
    content = { type: TEXT_HANDLERS.includes(handler) ? 'text' : 'metadata', codec: entry.type.trim() };
  }
  const chap = trak.find('tref', 'chap');
  return {
    id,
    enabled: (flags & 1) === 1,
    timescale,
    language: readLanguage(mdhd.u16()),
    content,
    sounds,
    edits: readEdits(trak.find('edts', 'elst')),
    chapterTracks: chap ? Array.from({ length: chap.remaining >> 2 }, () => chap.u32()) : [],
    table,
  };
}
