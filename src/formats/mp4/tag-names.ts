import type { TagNames } from '../tags/fields.js';

/** The text items of iTunes's `ilst`. */
export const ITEM_NAMES: TagNames = {
  '©nam': 'title',
  '©ART': 'artist',
  '©alb': 'album',
  aART: 'albumArtist',
  '©wrt': 'composer',
  '©day': 'date',
  '©gen': 'genre',
  '©cmt': 'comment',
  cprt: 'copyright',
  '©lyr': 'lyrics',
};

/** The well-known types of a `data` box. */
export const DATA_TYPES = {
  binary: 0,
  utf8: 1,
  float: 23,
  utf16: 2,
  'image/gif': 12,
  'image/jpeg': 13,
  'image/png': 14,
  'image/bmp': 27,
} as const;

/** Nero's `chpl` counts in units of 100 ns. */
export const CHAPTER_TIMESCALE = 1e7;

export const CAPTURE_RATE_KEY = 'com.android.capture.fps';
export const XMP_UUID = '\xbe\x7a\xcf\xcb\x97\xa9\x42\xe8\x9c\x71\x99\x94\x91\xe3\xaf\xac';
/** From 1904, where MP4 counts its dates from, to 1970. */
export const EPOCH_SECONDS = 2_082_844_800;
