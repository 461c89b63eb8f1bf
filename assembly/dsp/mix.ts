// Rows are padded to a multiple of eight samples.

@inline
function scaled(source: usize, gain: v128): v128 {
  return f32x4.mul(v128.load(source), gain);
}

/** Sets `to` to `gain * source`. They may be the same row. */
export function amplify(to: usize, source: usize, samples: i32, gain: f32): void {
  const gains = f32x4.splat(gain);
  for (const end = to + <usize>samples * 4; to < end; to += 32, source += 32) {
    v128.store(to, scaled(source, gains));
    v128.store(to, scaled(source + 16, gains), 16);
  }
}

/** Adds `gain * source` to `sum`. */
export function accumulate(sum: usize, source: usize, samples: i32, gain: f32): void {
  const gains = f32x4.splat(gain);
  for (const end = sum + <usize>samples * 4; sum < end; sum += 32, source += 32) {
    v128.store(sum, f32x4.add(v128.load(sum), scaled(source, gains)));
    v128.store(sum, f32x4.add(v128.load(sum, 16), scaled(source + 16, gains)), 16);
  }
}

/**
 * Sets `to` to the sum of `channels` rows, `stride` bytes apart, each times its float in `gains`. A row
 * with no gain is not read, so a NaN in it stays out.
 */
export function mixRows(
  to: usize,
  planes: usize,
  stride: usize,
  channels: i32,
  gains: usize,
  frames: i32,
): void {
  let empty = true;
  for (let channel = 0; channel < channels; channel++, planes += stride) {
    const gain = load<f32>(gains + channel * 4);
    if (gain == 0) continue;
    if (empty) amplify(to, planes, frames, gain);
    else accumulate(to, planes, frames, gain);
    empty = false;
  }
  if (empty) memory.fill(to, 0, <usize>frames * 4);
}
