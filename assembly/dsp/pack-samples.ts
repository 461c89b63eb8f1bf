// Planar floats to interleaved stored samples. One swizzle deals with every width and byte order.
import { clamp, quantise, zeroNaN } from './quantise';
import { Encoding, packingMask } from './sample-layout';
import { fillTile, tile, TILE_FRAMES } from './tile';

/** The arithmetic that precedes the swizzle. Each gets loops of its own. */
const enum Kind {
  /** Integers of up to 16 bits. */
  Short,
  Long,
  Single,
  Double,
}

/** Adding this rounds a small float to an integer, which is then the sum's low bits. */
const ROUNDER: f32 = <f32>(3 << 22);

/** Stores four consecutive samples, and junk up to 16 bytes. `rounder` includes any unsigned offset. */
@inline
function storeSamples(kind: Kind, to: usize, samples: v128, mask: v128, scale: v128, rounder: v128): void {
  let lanes = samples;
  if (kind == Kind.Short) {
    const scaled = f32x4.mul(zeroNaN(samples), scale);
    lanes = f32x4.add(clamp(scaled, f32x4.neg(scale), f32x4.sub(scale, f32x4.splat(1))), rounder);
  } else if (kind == Kind.Long) {
    lanes = quantise(samples, scale);
  } else if (kind == Kind.Double) {
    const high = f64x2.promote_low_f32x4(v128.shuffle<f64>(samples, samples, 1, 1));
    v128.store(to, i8x16.swizzle(high, mask), 16);
    lanes = f64x2.promote_low_f32x4(samples);
  }
  v128.store(to, i8x16.swizzle(lanes, mask));
}


@inline
function packAs(
  kind: Kind,
  row: usize,
  stride: usize,
  frames: i32,
  to: usize,
  bytes: usize,
  mask: v128,
  scale: v128,
  rounder: v128,
): void {
  const end = row + <usize>frames * 4;
  if (stride == 0) {
    for (; row < end; row += 16, to += 4 * bytes)
      storeSamples(kind, to, v128.load(row), mask, scale, rounder);
    return;
  }
  for (; row < end; row += 16, to += 8 * bytes) {
    const left = v128.load(row);
    const right = v128.load(row + stride);
    storeSamples(kind, to, v128.shuffle<f32>(left, right, 0, 4, 1, 5), mask, scale, rounder);
    storeSamples(kind, to + 4 * bytes, v128.shuffle<f32>(left, right, 2, 6, 3, 7), mask, scale, rounder);
  }
}

/** Packs one row if `stride` is 0, else two. */
function packRows(
  row: usize,
  stride: usize,
  frames: i32,
  to: usize,
  encoding: Encoding,
  bytes: i32,
  mask: v128,
): void {
  const scale = f32x4.splat(<f32>((<u64>1) << (8 * bytes - 1)));
  const rounder = f32x4.splat(encoding == Encoding.Unsigned ? ROUNDER + 128 : ROUNDER);
  if (bytes <= 2) packAs(Kind.Short, row, stride, frames, to, bytes, mask, scale, rounder);
  else if (encoding != Encoding.Float)
    packAs(Kind.Long, row, stride, frames, to, bytes, mask, scale, rounder);
  else if (bytes == 4) packAs(Kind.Single, row, stride, frames, to, 4, mask, scale, rounder);
  else packAs(Kind.Double, row, stride, frames, to, 8, mask, scale, rounder);
}

/**
 * Converts up to 64 rows of floats, `stride` bytes apart, to `frames` interleaved frames at `to`. Integers
 * are rounded to nearest and clipped, with NaN as 0; floats stay as they are. It works in fours: both sides
 * need room for a multiple of four frames, and `to` for 16 bytes more.
 */
export function packSamples(
  to: usize,
  encoding: Encoding,
  bytes: i32,
  bigEndian: bool,
  planes: usize,
  stride: usize,
  channels: i32,
  frames: i32,
): void {
  const mask = packingMask(bytes, bigEndian);
  if (channels <= 2) {
    packRows(planes, channels == 2 ? stride : 0, frames, to, encoding, bytes, mask);
    return;
  }
  for (let frame = 0; frame < frames; frame += TILE_FRAMES) {
    const count = min(TILE_FRAMES, frames - frame);
    fillTile(planes + frame * 4, stride, channels, count);
    packRows(tile, 0, count * channels, to + frame * channels * bytes, encoding, bytes, mask);
  }
}
