// The complex QMF banks of ISO/IEC 14496-3 §4.6.18.4, each slot through DCT-IVs of 64 points.
import { createDct4, dct4 } from '../../dsp/dct4';
import { reverse } from '../../dsp/lanes';
import { IMAGINARY, SLOT, SLOTS_IN_FRAME } from './state';
import { QMF_WINDOW_HALF } from './tables';

const WINDOW = memory.data(640 * 4, 16);
/** Every second coefficient, oldest sample first. */
const ANALYSIS_WINDOW = memory.data(320 * 4, 16);
const WORK = memory.data(2 * 64 * 4, 16);
const OTHER = WORK + 64 * 4;
const V_BYTES: usize = 128 * 4;

let analysisDct: usize = 0;
let synthesisDct: usize = 0;

export function prepareQmf(): void {
  for (let n = 0; n < 640; n++) {
    const value = load<f32>(QMF_WINDOW_HALF + min(n, 640 - n) * 4);
    // The window's sign flips every 128 coefficients, so its mirror image is one off at those places.
    store<f32>(WINDOW + n * 4, n == 384 || n == 512 ? -value : value);
  }
  for (let n = 0; n < 320; n++) store<f32>(ANALYSIS_WINDOW + n * 4, load<f32>(WINDOW + (319 - n) * 8));
  analysisDct = createDct4(64, 2);
  synthesisDct = createDct4(64, 1.0 / 64 / 32768);
}

/** Turns the 1024 samples at `core`, which 288 earlier ones precede, into 32 slots of 32 bands. */
export function analyseQmf(core: usize, slots: usize): void {
  for (let slot = 0, from = core - 288 * 4; slot < SLOTS_IN_FRAME; slot++, from += 32 * 4, slots += SLOT) {
    // OTHER[i] is the standard's u[63 - i].
    for (let at: usize = 0; at < 256; at += 16) {
      let sum = f32x4.splat(0);
      for (let tap = at; tap < 1280; tap += 256)
        sum = f32x4.add(sum, f32x4.mul(v128.load(from + tap), v128.load(ANALYSIS_WINDOW + tap)));
      v128.store(OTHER + at, sum);
    }
    // u[1] to u[32] go to the odd places, and -u[63] down to -u[33] to the even ones after u[0].
    for (let at: usize = 0; at < 128; at += 16) {
      const evens = f32x4.neg(v128.load(OTHER + at - 4));
      const odds = reverse(v128.load(OTHER + 236 - at));
      v128.store(WORK + 2 * at, v128.shuffle<f32>(evens, odds, 0, 4, 1, 5));
      v128.store(WORK + 2 * at, v128.shuffle<f32>(evens, odds, 2, 6, 3, 7), 16);
    }
    store<f32>(WORK, load<f32>(OTHER + 252));
    dct4(analysisDct, WORK, WORK);
    for (let at: usize = 0; at < 128; at += 16) {
      v128.store(slots + at, v128.load(WORK + at));
      v128.store(slots + at, f32x4.neg(reverse(v128.load(WORK + 240 - at))), IMAGINARY);
    }
  }
  memory.copy(core - 288 * 4, core + (1024 - 288) * 4, 288 * 4);
}

/** Turns 32 slots into 2048 samples at `output`, or every second one of them. `state` holds earlier slots. */
export function synthesiseQmf(slots: usize, state: usize, output: usize, halves: bool): void {
  // Newer slots go at lower addresses, as in the standard's array v.
  memory.copy(state + SLOTS_IN_FRAME * V_BYTES, state, 9 * V_BYTES);
  const alternate = f32x4(1, -1, 1, -1);
  for (let v = state + SLOTS_IN_FRAME * V_BYTES; v > state; slots += SLOT) {
    v -= V_BYTES;
    for (let at: usize = 0; at < 256; at += 16)
      v128.store(OTHER + at, reverse(v128.load(slots + 240 - at, IMAGINARY)));
    dct4(synthesisDct, slots, WORK);
    dct4(synthesisDct, OTHER, OTHER);
    for (let at: usize = 0; at < 256; at += 16) {
      const cosines = v128.load(WORK + at);
      const sines = f32x4.mul(v128.load(OTHER + at), alternate);
      v128.store(v + at, f32x4.sub(sines, cosines));
      v128.store(v + 496 - at, reverse(f32x4.add(sines, cosines)));
    }
    for (let at: usize = 0; at < 256; at += 16) {
      let sum = f32x4.splat(0);
      for (let tap: usize = 0; tap < 2560; tap += 512) {
        sum = f32x4.add(sum, f32x4.mul(v128.load(v + 2 * tap + at), v128.load(WINDOW + tap + at)));
        sum = f32x4.add(sum, f32x4.mul(v128.load(v + 2 * tap + at, 768), v128.load(WINDOW + tap + at, 256)));
      }
      if (halves) v128.store64_lane(output, v128.shuffle<f32>(sum, sum, 0, 2, 0, 2), 0);
      else v128.store(output, sum);
      output += halves ? 8 : 16;
    }
  }
}
