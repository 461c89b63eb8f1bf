// The inverse MDCT with windowing and overlap, ISO/IEC 14496-3 §4.6.11.
//
// A DCT-IV, reversed, gives a block's samples with their ends still folded over. Turning each pair of samples
// about a boundary between blocks, by the window, unfolds both sides.
import { createDct4, dct4 } from '../../dsp/dct4';
import { reverse } from '../../dsp/lanes';
import { FRAME_LINES, SHORT_LINES } from '../tables/bands';
import {
  EIGHT_SHORT,
  LONG_START,
  LONG_STOP,
  longWindow,
  prepareWindows,
  shortWindow,
} from '../tables/windows';
import { Channel } from './state';

const HALF_BYTES: usize = FRAME_LINES * 2;
const SHORT_BYTES: usize = SHORT_LINES * 4;

let longDct: usize = 0;
let shortDct: usize = 0;

/** `fullScale` is what a sample of 32768 becomes. */
export function prepareFilterbank(fullScale: f32): void {
  prepareWindows();
  longDct = createDct4(FRAME_LINES, -fullScale / 32768 / <f32>FRAME_LINES);
  shortDct = createDct4(SHORT_LINES, -fullScale / 32768 / <f32>SHORT_LINES);
}

function copyReversed(from: usize, to: usize, bytes: usize): void {
  for (let at = from + bytes; at > from; at -= 16, to += 16) v128.store(to, reverse(v128.load(at - 16)));
}

function unfold(boundary: usize, window: usize, bytes: usize): void {
  const start = boundary - (bytes >> 1);
  for (let low: usize = 0, high = bytes - 16; low < high; low += 16, high -= 16) {
    const before = v128.load(start + low);
    const after = reverse(v128.load(start + high));
    const rising = v128.load(window + low);
    const falling = reverse(v128.load(window + high));
    v128.store(start + low, f32x4.sub(f32x4.mul(before, falling), f32x4.mul(after, rising)));
    v128.store(start + high, reverse(f32x4.add(f32x4.mul(after, falling), f32x4.mul(before, rising))));
  }
}

/** Writes 1024 samples at `output`, which has room for 512 more. */
export function synthesise(channel: Channel, output: usize): void {
  const spectrum = channel.spectrum;
  const sequence = channel.sequence;
  const block = output + HALF_BYTES;
  memory.copy(output, channel.tail, HALF_BYTES);
  if (sequence == EIGHT_SHORT) {
    for (let at: usize = 0; at < 2 * HALF_BYTES; at += SHORT_BYTES) {
      dct4(shortDct, spectrum + at, spectrum + at);
      copyReversed(spectrum + at, block + at, SHORT_BYTES);
      if (at > 0) unfold(block + at, shortWindow(channel.shape), SHORT_BYTES);
    }
  } else {
    dct4(longDct, spectrum, spectrum);
    copyReversed(spectrum, block, 2 * HALF_BYTES);
  }
  const previous = channel.previousSequence;
  if (sequence == EIGHT_SHORT || sequence == LONG_STOP || previous == EIGHT_SHORT || previous == LONG_START) {
    unfold(block, shortWindow(channel.previousShape), SHORT_BYTES);
  } else {
    unfold(block, longWindow(channel.previousShape), 2 * HALF_BYTES);
  }
  memory.copy(channel.tail, block + HALF_BYTES, HALF_BYTES);
  channel.previousSequence = sequence;
  channel.previousShape = channel.shape;
}
