// Three or more channels are converted through a tile: a few frames of interleaved floats, which stay in
// the L1 cache. Rows are padded to a multiple of four frames.
import { storeTransposed } from './transpose';

const MAX_CHANNELS = 64;
export const TILE_FRAMES = 32;
export const tile = memory.data(TILE_FRAMES * MAX_CHANNELS * 4 + 16, 16);

/** Channels go in groups of four. The last overlaps the one before rather than pass the end. */
@inline
function groupStart(channel: i32, channels: i32): i32 {
  return max(0, min(channel, channels - 4));
}

/** Interleaves rows into the tile. */
export function fillTile(planes: usize, stride: usize, channels: i32, frames: i32): void {
  const frameBytes = <usize>channels * 4;
  // With three channels the fourth lane is junk, which the next frame overwrites.
  const fourth = channels > 3 ? stride * 3 : 0;
  for (let channel = 0; channel < channels; channel += 4) {
    const first = groupStart(channel, channels);
    let from = planes + stride * first;
    let to = tile + first * 4;
    for (const end = from + frames * 4; from < end; from += 16, to += 4 * frameBytes) {
      const a = v128.load(from);
      const b = v128.load(from + stride);
      storeTransposed(to, frameBytes, a, b, v128.load(from + 2 * stride), v128.load(from + fourth));
    }
  }
}

/** The reverse of `fillTile`. */
export function splitTile(planes: usize, stride: usize, channels: i32, frames: i32): void {
  const frameBytes = <usize>channels * 4;
  for (let channel = 0; channel < channels; channel += 4) {
    const first = groupStart(channel, channels);
    let from = tile + first * 4;
    let to = planes + stride * first;
    for (const end = to + frames * 4; to < end; to += 16, from += 4 * frameBytes) {
      const a = v128.load(from);
      const b = v128.load(from + frameBytes);
      const c = v128.load(from + 2 * frameBytes);
      storeTransposed(to, stride, a, b, c, v128.load(from + 3 * frameBytes), channels > 3);
    }
  }
}
