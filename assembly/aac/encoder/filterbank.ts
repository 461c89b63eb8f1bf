// The MDCT: the transpose of the decoder's filterbank. Samples are folded about each block's two boundaries,
// reversed, and given to a DCT-IV.
import { createDct4, dct4 } from '../../dsp/dct4';
import { reverse } from '../../dsp/lanes';
import { FRAME_LINES, SHORT_LINES } from '../tables/bands';
import {
  EIGHT_SHORT,
  KBD_SHAPE,
  LONG_START,
  LONG_STOP,
  longWindow,
  prepareWindows,
  shortWindow,
  SINE_SHAPE,
} from '../tables/windows';

/** Long overlaps use the sine window, which parts tones best. Short ones use KBD, which lets least pre-echo by. */
@inline
export function windowShape(sequence: i32): i32 {
  return sequence == LONG_START || sequence == EIGHT_SHORT ? KBD_SHAPE : SINE_SHAPE;
}

const LONG_BYTES: usize = FRAME_LINES * 4;
const SHORT_BYTES: usize = SHORT_LINES * 4;
/** Twice full scale in the decoder's units. The sign undoes the reversal's. */
const SCALE: f32 = -2 * 32768;

let longDct: usize = 0;
let shortDct: usize = 0;

export function prepareFilterbank(): void {
  prepareWindows();
  longDct = createDct4(FRAME_LINES, SCALE);
  shortDct = createDct4(SHORT_LINES, SCALE);
}

/** Folds the `bytes` of samples at `from` into `to`, reversed. Each boundary overlaps by a long or a short window. */
function fold(from: usize, to: usize, bytes: usize, longStart: bool, longEnd: bool): void {
  const half = bytes >> 1;
  let reach = (longStart ? LONG_BYTES : SHORT_BYTES) >> 1;
  let centre = (longStart ? longWindow(SINE_SHAPE) : shortWindow(KBD_SHAPE)) + reach;
  for (let at: usize = 0; at < half; at += 16) {
    let folded = reverse(v128.load(from + at));
    if (at < reach) {
      const mirrored = f32x4.mul(v128.load(from - at - 16), v128.load(centre - at - 16));
      folded = f32x4.sub(f32x4.mul(folded, reverse(v128.load(centre + at))), mirrored);
    }
    v128.store(to + bytes - at - 16, folded);
  }
  const end = from + bytes;
  reach = (longEnd ? LONG_BYTES : SHORT_BYTES) >> 1;
  centre = (longEnd ? longWindow(SINE_SHAPE) : shortWindow(KBD_SHAPE)) + reach;
  for (let at: usize = 0; at < half; at += 16) {
    let folded = reverse(v128.load(end - at - 16));
    if (at < reach) {
      const mirrored = f32x4.mul(v128.load(end + at), reverse(v128.load(centre - at - 16)));
      folded = f32x4.add(f32x4.mul(folded, v128.load(centre + at)), mirrored);
    }
    v128.store(to + at, folded);
  }
}

/** Transforms the frame whose own 1024 samples are at `span`. Short windows come out one after another. */
export function transform(span: usize, sequence: i32, spectrum: usize): void {
  if (sequence != EIGHT_SHORT) {
    fold(span, spectrum, LONG_BYTES, sequence != LONG_STOP, sequence != LONG_START);
    dct4(longDct, spectrum, spectrum);
    return;
  }
  for (let at: usize = 0; at < LONG_BYTES; at += SHORT_BYTES) {
    fold(span + at, spectrum + at, SHORT_BYTES, false, false);
    dct4(shortDct, spectrum + at, spectrum + at);
  }
}
