// Interleaved stored samples to planar floats. One swizzle deals with every width and byte order.
import { Encoding, unpackingMask } from './sample-layout';
import { splitTile, tile, TILE_FRAMES } from './tile';

/** The arithmetic that follows the swizzle. Each gets loops of its own. */
const enum Kind {
  Integer,
  Single,
  Double,
  ALaw,
  MuLaw,
}

// A G.711 code is a tiny float: a sign, three bits of exponent and four of mantissa, in a lane's top byte.

/** The code's magnitude as a normal float, half a step up, where the lowest segment starts at 2^-8. */
@inline
function segmentValue(code: v128): v128 {
  const fields = i32x4.shr_u(v128.and(code, i32x4.splat(0x7f000000)), 5);
  return i32x4.add(fields, i32x4.splat(((127 - 8) << 23) | (1 << 18)));
}


@inline
function withSignOf(code: v128, magnitude: v128): v128 {
  return v128.or(magnitude, v128.and(code, i32x4.splat(1 << 31)));
}

/** ITU-T G.711, table 1. The lowest segment is linear: it starts at 0, with the steps of the next. */
@inline
function expandALaw(stored: v128): v128 {
  const code = v128.xor(stored, i32x4.splat(0xd5 << 24));
  const value = segmentValue(code);
  const linear = f32x4.sub(f32x4.add(value, value), f32x4.splat(1.0 / 128));
  return withSignOf(code, f32x4.pmin(value, linear));
}

/** ITU-T G.711, table 2. */
@inline
function expandMuLaw(stored: v128): v128 {
  const code = v128.not(stored);
  const biased = withSignOf(code, segmentValue(code));
  return f32x4.sub(biased, withSignOf(code, f32x4.splat(132.0 / 32768)));
}

/** Four consecutive samples. `signFlip` makes unsigned integers signed. */
@inline
function loadSamples(kind: Kind, from: usize, mask: v128, signFlip: v128): v128 {
  const lanes = i8x16.swizzle(v128.load(from), mask);
  if (kind == Kind.Integer) {
    return f32x4.mul(f32x4.convert_i32x4_s(v128.xor(lanes, signFlip)), f32x4.splat(1.0 / 2147483648.0));
  }
  if (kind == Kind.Double) {
    const high = f32x4.demote_f64x2_zero(i8x16.swizzle(v128.load(from, 16), mask));
    return v128.shuffle<f64>(f32x4.demote_f64x2_zero(lanes), high, 0, 2);
  }
  if (kind == Kind.ALaw) return expandALaw(lanes);
  if (kind == Kind.MuLaw) return expandMuLaw(lanes);
  return lanes;
}


@inline
function unpackAs(
  kind: Kind,
  from: usize,
  bytes: usize,
  mask: v128,
  signFlip: v128,
  row: usize,
  stride: usize,
  frames: i32,
): void {
  const end = row + <usize>frames * 4;
  if (stride == 0) {
    for (; row < end; row += 16, from += 4 * bytes) {
      v128.store(row, loadSamples(kind, from, mask, signFlip));
    }
  } else {
    for (; row < end; row += 16, from += 8 * bytes) {
      const first = loadSamples(kind, from, mask, signFlip);
      const second = loadSamples(kind, from + 4 * bytes, mask, signFlip);
      v128.store(row, v128.shuffle<f32>(first, second, 0, 2, 4, 6));
      v128.store(row + stride, v128.shuffle<f32>(first, second, 1, 3, 5, 7));
    }
  }
}

const SHORT_SCALE = memory.data<f32>([1.0 / 32768]);

/** The commonest layout needs no swizzle: each lane holds one frame. */
function unpackShortStereo(from: usize, row: usize, stride: usize, frames: i32): void {
  // Loaded, because V8 builds a constant vector anew on each turn of a loop.
  const scale = v128.load32_splat(SHORT_SCALE);
  for (const end = row + <usize>frames * 4; row < end; row += 16, from += 16) {
    const pairs = v128.load(from);
    v128.store(row, f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(pairs, 16), 16)), scale));
    v128.store(row + stride, f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_s(pairs, 16)), scale));
  }
}

/** Unpacks one row if `stride` is 0, else two. */
function unpackRows(
  from: usize,
  encoding: Encoding,
  bytes: i32,
  mask: v128,
  row: usize,
  stride: usize,
  frames: i32,
): void {
  const flip = i32x4.splat(encoding == Encoding.Unsigned ? 1 << 31 : 0);
  if (encoding == Encoding.ALaw) unpackAs(Kind.ALaw, from, 1, mask, flip, row, stride, frames);
  else if (encoding == Encoding.MuLaw) unpackAs(Kind.MuLaw, from, 1, mask, flip, row, stride, frames);
  else if (encoding != Encoding.Float) unpackAs(Kind.Integer, from, bytes, mask, flip, row, stride, frames);
  else if (bytes == 4) unpackAs(Kind.Single, from, 4, mask, flip, row, stride, frames);
  else unpackAs(Kind.Double, from, 8, mask, flip, row, stride, frames);
}

/**
 * Converts `frames` interleaved frames at `from` to rows of floats `stride` bytes apart. Integers scale by
 * a power of two. It works in fours: both sides need room for a multiple of four frames, and `from` for 16
 * bytes more. There are at most 64 channels.
 */
export function unpackSamples(
  from: usize,
  encoding: Encoding,
  bytes: i32,
  bigEndian: bool,
  planes: usize,
  stride: usize,
  channels: i32,
  frames: i32,
): void {
  if (channels == 2 && bytes == 2 && encoding == Encoding.Signed && !bigEndian) {
    unpackShortStereo(from, planes, stride, frames);
    return;
  }
  const mask = unpackingMask(bytes, bigEndian);
  if (channels <= 2) {
    unpackRows(from, encoding, bytes, mask, planes, channels == 2 ? stride : 0, frames);
    return;
  }
  for (let frame = 0; frame < frames; frame += TILE_FRAMES) {
    const count = min(TILE_FRAMES, frames - frame);
    unpackRows(from + frame * channels * bytes, encoding, bytes, mask, tile, 0, count * channels);
    splitTile(planes + frame * 4, stride, channels, count);
  }
}
