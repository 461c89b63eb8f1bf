// Android's editable-video format: a last box that holds a second MP4, and keys that describe it.
import type { AuxiliaryKind } from '../../pipeline/track.js';

/** By their codes in the map. */
export const AUXILIARY_KINDS: readonly AuxiliaryKind[] = [
  'original',
  'linear-depth',
  'inverse-depth',
  'depth-metadata',
];

/** By the box's type: `edvd` in Media3 1.5, `axte` since. */
export const AUXILIARY_KEYS = {
  axte: {
    offset: 'auxiliary.tracks.offset',
    length: 'auxiliary.tracks.length',
    interleaved: 'auxiliary.tracks.interleaved',
    map: 'auxiliary.tracks.map',
  },
  edvd: {
    offset: 'editable.tracks.offset',
    length: 'editable.tracks.length',
    interleaved: 'editable.tracks.samples.location',
    map: 'editable.tracks.map',
  },
} as const;

/** The box always has a 64-bit size. */
export const AUXILIARY_HEADER = 16;
