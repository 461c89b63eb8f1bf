// Between WebCodecs' names for colours and the code points of ISO/IEC 23091-2.
import type { VideoColor } from '../pipeline/track.js';

type Codes = Record<string, number>;

const PRIMARIES: Codes = { bt709: 1, bt470bg: 5, smpte170m: 6, bt2020: 9, smpte432: 12 };
const TRANSFERS: Codes = { bt709: 1, smpte170m: 6, linear: 8, 'iec61966-2-1': 13, pq: 16, hlg: 18 };
const MATRICES: Codes = { rgb: 0, bt709: 1, bt470bg: 5, smpte170m: 6, 'bt2020-ncl': 9 };

export function colorOf({ primaries, transfer, matrix, fullRange }: VideoColorSpaceInit = {}):
  VideoColor | undefined {
  const color = {
    primaries: PRIMARIES[primaries!],
    transfer: TRANSFERS[transfer!],
    matrix: MATRICES[matrix!],
  };
  return color.primaries && color.transfer && color.matrix
    ? { ...color, fullRange: fullRange === true }
    : undefined;
}

export function colorSpaceOf(color?: VideoColor): VideoColorSpaceInit | undefined {
  const nameOf = (codes: Codes, code?: number): string | undefined =>
    Object.keys(codes).find((name) => codes[name] === code);
  const names = {
    primaries: nameOf(PRIMARIES, color?.primaries),
    transfer: nameOf(TRANSFERS, color?.transfer),
    matrix: nameOf(MATRICES, color?.matrix),
  };
  return Object.values(names).every(Boolean)
    ? ({ ...names, fullRange: color!.fullRange === true } as VideoColorSpaceInit)
    : undefined;
}
