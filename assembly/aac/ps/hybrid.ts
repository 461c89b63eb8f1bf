// The hybrid filterbank, ISO/IEC 14496-3 §8.6.4.3: 13-tap filters split the lowest QMF bands further.
import { add, productIm, productRe } from '../../dsp/complex';
import { IMAGINARY, OVERHANG, SbrChannel, SLOTS_IN_FRAME } from '../sbr/state';
import { BAND_ROW, Stereo } from './state';

const TAPS = 13;
/** The first seven taps of each symmetric prototype: 8 and 2 bands for 20-band stereo; 12, 8 and 4 for 34. */
// prettier-ignore
const PROTOTYPES = memory.data<f32>([
  0.00746082949812, 0.02270420949825, 0.04546865930473, 0.07266113929591, 0.09885108575264, 0.11793710567217, 0.125,
  0, 0.01899487526049, 0, -0.07293139167538, 0, 0.30596630545168, 0.5,
  0.04081179924692, 0.03812810994926, 0.05144908135699, 0.06399831151592, 0.07428313801106, 0.08100347892914, 0.08333333333333,
  0.01565675600122, 0.03752716391991, 0.05417891378782, 0.08417044116767, 0.10307344158036, 0.12222452249753, 0.125,
  -0.05908211155639, -0.04871498374946, 0, 0.07778723915851, 0.16486303567403, 0.23279856662996, 0.25,
]);
/** Where each split QMF band's hybrid bands start, for 20-band stereo and then for 34. */
const STARTS = memory.data<u8>([0, 6, 8, 10, 0, 0, 0, 0, 0, 12, 20, 24, 28, 32]);
/** With 20 bands, the place of each of the lowest band's eight filters: some are added together. */
const COARSE_PLACES = memory.data<u8>([2, 3, 4, 5, 5, 4, 0, 1]);

/** For each configuration and tap, 36 real parts and 36 imaginary ones, by hybrid band. */
const FILTER_ROW: usize = 36 * 4;
const FILTERS = memory.data(2 * TAPS * 2 * 36 * 4, 16);


@inline
export function splitBands(isFine: bool): i32 {
  return isFine ? 5 : 3;
}


@inline
export function startOf(isFine: bool, band: i32): i32 {
  return load<u8>(STARTS + (isFine ? 8 : 0) + band);
}


@inline
function filterAt(isFine: bool, tap: i32, place: i32): usize {
  return FILTERS + ((isFine ? TAPS : 0) + tap) * 2 * FILTER_ROW + place * 4;
}

/** Adds a prototype, modulated to `turns` of a cycle a slot, to a hybrid band's filter. Taps go oldest first. */
function addFilter(isFine: bool, place: i32, prototype: i32, turns: f64): void {
  for (let tap = 0; tap < TAPS; tap++) {
    const gain = <f64>load<f32>(PROTOTYPES + (prototype * 7 + min(tap, TAPS - 1 - tap)) * 4);
    const angle = 2 * Math.PI * turns * <f64>(6 - tap);
    const at = filterAt(isFine, tap, place);
    store<f32>(at, load<f32>(at) + <f32>(gain * Math.cos(angle)));
    store<f32>(at, load<f32>(at, FILTER_ROW) + <f32>(gain * Math.sin(angle)), FILTER_ROW);
  }
}

export function prepareHybrid(): void {
  for (let q = 0; q < 8; q++) addFilter(false, load<u8>(COARSE_PLACES + q), 0, (<f64>q + 0.5) / 8);
  for (let place = 6; place < 10; place++) addFilter(false, place, 1, place == 6 || place == 9 ? 0.5 : 0);
  for (let band = 0; band < 5; band++) {
    const count = startOf(true, band + 1) - startOf(true, band);
    for (let q = 0; q < count; q++)
      addFilter(true, startOf(true, band) + q, 2 + min(band, 2), (<f64>q + 0.5) / <f64>count);
  }
}

/** Takes in the frame's lowest bands, with the six slots after it that the filters look ahead to. */
export function loadHistory(stereo: Stereo, channel: SbrChannel): void {
  for (let band = 0; band < 5; band++) {
    const history = stereo.history(band);
    memory.copy(history, history + SLOTS_IN_FRAME * 8, 6 * 8);
    for (let slot = 0; slot < SLOTS_IN_FRAME + OVERHANG; slot++) {
      const from = (slot < SLOTS_IN_FRAME ? channel.high(slot) : channel.low(slot)) + band * 4;
      store<f32>(history + (6 + slot) * 8, load<f32>(from));
      store<f32>(history + (6 + slot) * 8, load<f32>(from, IMAGINARY), 4);
    }
  }
}

/** Writes the hybrid bands of QMF slot number `slot`, which is at `from`. */
export function split(stereo: Stereo, slot: i32, from: usize, to: usize): void {
  const isFine = stereo.isFine;
  const bands = splitBands(isFine);
  for (let band = 0; band < bands; band++) {
    for (let place = startOf(isFine, band); place < startOf(isFine, band + 1); place += 4) {
      let re = f32x4.splat(0);
      let im = re;
      for (let tap = 0, sample = stereo.history(band) + slot * 8; tap < TAPS; tap++, sample += 8) {
        const filterRe = v128.load(filterAt(isFine, tap, place));
        const filterIm = v128.load(filterAt(isFine, tap, place), FILTER_ROW);
        re = add(re, productRe(v128.load32_splat(sample), v128.load32_splat(sample, 4), filterRe, filterIm));
        im = add(im, productIm(v128.load32_splat(sample), v128.load32_splat(sample, 4), filterRe, filterIm));
      }
      v128.store(to + place * 4, re);
      v128.store(to + place * 4, im, BAND_ROW);
    }
  }
  for (let at = bands * 4, place = to + startOf(isFine, bands) * 4; at < 256; at += 16, place += 16) {
    v128.store(place, v128.load(from + at));
    v128.store(place, v128.load(from + at, IMAGINARY), BAND_ROW);
  }
}

/** The reverse of `split`: each split band is the sum of its parts. */
export function merge(isFine: bool, from: usize, to: usize): void {
  const bands = splitBands(isFine);
  for (let band = 0; band < bands; band++) {
    let re: f32 = 0;
    let im: f32 = 0;
    for (let place = startOf(isFine, band); place < startOf(isFine, band + 1); place++) {
      re += load<f32>(from + place * 4);
      im += load<f32>(from + place * 4, BAND_ROW);
    }
    store<f32>(to + band * 4, re);
    store<f32>(to + band * 4, im, IMAGINARY);
  }
  for (let at = bands * 4, place = from + startOf(isFine, bands) * 4; at < 256; at += 16, place += 16) {
    v128.store(to + at, v128.load(place));
    v128.store(to + at, v128.load(place, BAND_ROW), IMAGINARY);
  }
}
