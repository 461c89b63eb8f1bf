import type { TagNames } from './fields.js';

/** Text frames of ID3v2.4, then 2.3, then 2.2. */
export const ID3_TEXT_FRAMES: TagNames = {
  TIT2: 'title',
  TPE1: 'artist',
  TALB: 'album',
  TPE2: 'albumArtist',
  TCOM: 'composer',
  TDRC: 'date',
  TRCK: 'track',
  TPOS: 'disc',
  TCON: 'genre',
  TCOP: 'copyright',
  TYER: 'date',
  TT2: 'title',
  TP1: 'artist',
  TAL: 'album',
  TP2: 'albumArtist',
  TCM: 'composer',
  TYE: 'date',
  TRK: 'track',
  TPA: 'disc',
  TCO: 'genre',
  TCR: 'copyright',
};

/** The picture type, in ID3 and in FLAC. */
export const FRONT_COVER = 3;
