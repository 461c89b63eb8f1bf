// The decorrelator, ISO/IEC 14496-3 §8.6.4.5: all-pass filters or plain delays, ducked at transients.
import { add, mul, productIm, productRe, sub } from '../../dsp/complex';
import { hybridBands, parameterBandOf } from './bands';
import { BAND_ROW, HYBRID_SLOT, Stereo } from './state';

/** The split bands' centres: in eighths of a QMF band with 20 parameter bands, in 24ths with 34. */
const COARSE_CENTRES = memory.data<i8>([-3, -1, 1, 3, 5, 7, 10, 14, 18, 22]);
const FINE_CENTRES = memory.data<i8>([
  2, 6, 10, 14, 18, 22, 26, 30, 34, -10, -6, -2, 51, 57, 15, 21, 27, 33, 39, 45, 54, 66, 78, 42, 102, 66, 78,
  90, 102, 114, 126, 90,
]);
/** The three links' fractional delays, then the input's. */
const FRACTIONS = memory.data<f64>([0.43, 0.75, 0.347, 0.39]);
const LINK_GAINS = memory.data<f32>([0.65143905753106, 0.56471812200776, 0.48954165955695]);
const PEAK_DECAY: f32 = 0.76592833836465;

/** For each configuration: a complex row for each fraction, then a row of decay slopes. */
const CONSTANTS = memory.data(2 * 5 * 768, 16);
const POWERS = memory.data(36 * 4, 16);
const DETECTOR_ROW: usize = 36 * 4;


@inline
function constantsOf(isFine: bool, index: i32): usize {
  return CONSTANTS + ((isFine ? 5 : 0) + index) * HYBRID_SLOT;
}

function prepareConstants(isFine: bool): void {
  const splitCount = isFine ? 32 : 10;
  for (let band = 0; band < 52; band++) {
    let centre = <f64>band - (isFine ? 26.5 : 6.5);
    if (band < splitCount)
      centre = isFine ? <f64>load<i8>(FINE_CENTRES + band) / 24 : <f64>load<i8>(COARSE_CENTRES + band) / 8;
    for (let index = 0; index < 4; index++) {
      const angle = -Math.PI * load<f64>(FRACTIONS + index * 8) * centre;
      store<f32>(constantsOf(isFine, index) + band * 4, <f32>Math.cos(angle));
      store<f32>(constantsOf(isFine, index) + band * 4, <f32>Math.sin(angle), BAND_ROW);
    }
    store<f32>(
      constantsOf(isFine, 4) + band * 4,
      min<f32>(max<f32>(1 - <f32>(band - splitCount) * 0.05, 0), 1),
    );
  }
}

export function prepareDecorrelator(): void {
  prepareConstants(false);
  prepareConstants(true);
}

/** Leaves each parameter band's ducking gain in `POWERS`. */
function detectTransients(stereo: Stereo): void {
  const input = stereo.delayed(0);
  for (let at: usize = 0; at < DETECTOR_ROW; at += 16) v128.store(POWERS + at, f32x4.splat(1e-15));
  for (let band = 0; band < hybridBands(stereo.isFine); band++) {
    const re = load<f32>(input + band * 4);
    const im = load<f32>(input + band * 4, BAND_ROW);
    const at = POWERS + parameterBandOf(stereo.isFine, band) * 4;
    store<f32>(at, load<f32>(at) + re * re + im * im);
  }
  const quarter = f32x4.splat(0.25);
  for (let at: usize = 0, state = stereo.detector; at < DETECTOR_ROW; at += 16, state += 16) {
    const power = v128.load(POWERS + at);
    const peak = f32x4.pmax(mul(v128.load(state), f32x4.splat(PEAK_DECAY)), power);
    const level = add(
      v128.load(state, DETECTOR_ROW),
      mul(sub(power, v128.load(state, DETECTOR_ROW)), quarter),
    );
    const excess = add(
      v128.load(state, 2 * DETECTOR_ROW),
      mul(sub(sub(peak, power), v128.load(state, 2 * DETECTOR_ROW)), quarter),
    );
    v128.store(state, peak);
    v128.store(state, level, DETECTOR_ROW);
    v128.store(state, excess, 2 * DETECTOR_ROW);
    v128.store(POWERS + at, f32x4.div(level, f32x4.pmax(level, mul(excess, f32x4.splat(1.5)))));
  }
}

function runAllPass(stereo: Stereo, at: usize, to: usize): void {
  const isFine = stereo.isFine;
  const slope = v128.load(constantsOf(isFine, 4) + at);
  const input = stereo.delayed(2) + at;
  const turn = constantsOf(isFine, 3) + at;
  let re = productRe(
    v128.load(input),
    v128.load(input, BAND_ROW),
    v128.load(turn),
    v128.load(turn, BAND_ROW),
  );
  let im = productIm(
    v128.load(input),
    v128.load(input, BAND_ROW),
    v128.load(turn),
    v128.load(turn, BAND_ROW),
  );
  for (let index = 0; index < 3; index++) {
    const gain = mul(slope, v128.load32_splat(LINK_GAINS + index * 4));
    const earlier = stereo.link(index, 3 + index) + at;
    const fraction = constantsOf(isFine, index) + at;
    const outRe = sub(
      productRe(
        v128.load(earlier),
        v128.load(earlier, BAND_ROW),
        v128.load(fraction),
        v128.load(fraction, BAND_ROW),
      ),
      mul(gain, re),
    );
    const outIm = sub(
      productIm(
        v128.load(earlier),
        v128.load(earlier, BAND_ROW),
        v128.load(fraction),
        v128.load(fraction, BAND_ROW),
      ),
      mul(gain, im),
    );
    // The offset keeps a dying tail from becoming denormal, which is slow.
    v128.store(stereo.link(index, 0) + at, add(add(re, f32x4.splat(1e-15)), mul(gain, outRe)));
    v128.store(stereo.link(index, 0) + at, add(im, mul(gain, outIm)), BAND_ROW);
    re = outRe;
    im = outIm;
  }
  v128.store(to + at, re);
  v128.store(to + at, im, BAND_ROW);
}

/** Writes the decorrelated twin of the slot at `stereo.delayed(0)`. */
export function decorrelate(stereo: Stereo, to: usize): void {
  const isFine = stereo.isFine;
  const allPassBands = isFine ? 50 : 30;
  detectTransients(stereo);
  for (let at = 0; at < allPassBands * 4; at += 16) runAllPass(stereo, at, to);
  for (let band = 0; band < hybridBands(isFine); band++) {
    const from = (band < allPassBands ? to : stereo.delayed(band < allPassBands + 12 ? 14 : 1)) + band * 4;
    const gain = load<f32>(POWERS + parameterBandOf(isFine, band) * 4);
    store<f32>(to + band * 4, load<f32>(from) * gain);
    store<f32>(to + band * 4, load<f32>(from, BAND_ROW) * gain, BAND_ROW);
  }
}
