// From parameters to mixing matrices, ISO/IEC 14496-3 §8.6.4.6.
import { bandsInMode, Parameter, phaseBands, Stereo } from './state';

/** Intensity differences in dB, by index from 0: coarse, then fine. */
const INTENSITIES = memory.data<u8>([
  0, 2, 4, 7, 10, 14, 18, 25, 0, 2, 4, 6, 8, 10, 13, 16, 19, 22, 25, 30, 35, 40, 45, 50,
]);
const COHERENCES = memory.data<f64>([1, 0.937, 0.84118, 0.60092, 0.36764, 0, -0.589, -1]);
/** For each of 34 bands, twice the band of 20 that it takes its parameters from. An odd one lies between two. */
const FROM_TWENTY = memory.data<u8>([
  0, 1, 2, 4, 5, 6, 8, 8, 10, 10, 12, 14, 16, 16, 18, 18, 20, 22, 24, 26, 28, 28, 30, 30, 32, 32, 34, 34, 36,
  36, 36, 36, 38, 38,
]);

/** h11, h12, h21 and h22 for each procedure, intensity (15 coarse, 31 fine) and coherence. */
const MATRICES = memory.data(2 * 46 * 8 * 16, 16);
const EIGHTHS = memory.data<f32>([1, 0.70710678, 0, -0.70710678, -1, -0.70710678, 0, 0.70710678]);
const SPARE = memory.data(34 * 32, 16);

function storeMatrix(at: usize, h11: f64, h12: f64, h21: f64, h22: f64): void {
  v128.store(at, f32x4(<f32>h11, <f32>h12, <f32>h21, <f32>h22));
}

function computeMatrices(at: usize, ratio: f64, coherence: f64): void {
  const right = Math.SQRT2 / Math.sqrt(1 + ratio * ratio);
  const left = ratio * right;
  const spread = Math.acos(coherence) / 2;
  const turn = (spread * (right - left)) / Math.SQRT2;
  storeMatrix(
    at,
    left * Math.cos(turn + spread),
    right * Math.cos(turn - spread),
    left * Math.sin(turn + spread),
    right * Math.sin(turn - spread),
  );

  const rho = Math.max(coherence, 0.05);
  const alpha = Math.atan2(2 * ratio * rho, ratio * ratio - 1) / 2;
  const sum = ratio + 1 / ratio;
  const mu = Math.sqrt(1 + (4 * rho * rho - 4) / (sum * sum));
  const direct = Math.sqrt(1 + mu);
  const diffuse = Math.sqrt(1 - mu);
  storeMatrix(
    at + 46 * 8 * 16,
    direct * Math.cos(alpha),
    direct * Math.sin(alpha),
    -diffuse * Math.sin(alpha),
    diffuse * Math.cos(alpha),
  );
}

export function prepareMatrices(): void {
  for (let row = 0; row < 46; row++) {
    const index = row < 15 ? row - 7 : row - 30;
    const level = <f64>load<u8>(INTENSITIES + (row < 15 ? 0 : 8) + abs(index));
    const ratio = Math.exp(((index < 0 ? -level : level) * Math.LN10) / 20);
    for (let coherence = 0; coherence < 8; coherence++)
      computeMatrices(MATRICES + (row * 8 + coherence) * 16, ratio, load<f64>(COHERENCES + coherence * 8));
  }
}

/** A parameter for one of the bands in use, from a row that was sent in `mode`. */
function parameterOf(stereo: Stereo, kind: i32, envelope: i32, mode: i32, band: i32): i32 {
  if (mode < 0) return 0;
  const row = stereo.parameters(kind, envelope);
  const sent = bandsInMode(mode);
  if (sent == 34) return load<i8>(row + band);
  const doubled = stereo.isFine ? <i32>load<u8>(FROM_TWENTY + band) : band << 1;
  const shift = <i32>(sent == 10);
  return (
    (<i32>load<i8>(row + ((doubled >> 1) >> shift)) + <i32>load<i8>(row + (((doubled + 1) >> 1) >> shift))) /
    2
  );
}

/** The band's phase, smoothed over the last three envelopes: a unit phasor in the first two lanes. */
function smoothPhase(stereo: Stereo, kind: i32, envelope: i32, band: i32): v128 {
  const history = stereo.phaseHistory(kind) + band;
  let phases =
    ((<i32>load<u8>(history)) << 3) | parameterOf(stereo, kind, envelope, max(stereo.intensityMode, 0), band);
  store<u8>(history, phases & 63);
  let re: f32 = 0;
  let im: f32 = 0;
  for (let weight: f32 = 1; weight > 0.2; weight /= 2, phases >>= 3) {
    re += weight * load<f32>(EIGHTHS + (phases & 7) * 4);
    im += weight * load<f32>(EIGHTHS + ((phases + 6) & 7) * 4);
  }
  return f32x4.div(f32x4(re, im, 0, 0), f32x4.splat(sqrt<f32>(re * re + im * im)));
}

/** Sets `stereo.matrix` of every band to what it is at the end of an envelope. */
export function updateMatrices(stereo: Stereo, envelope: i32): void {
  const bands = stereo.isFine ? 34 : 20;
  const most = stereo.intensityMode > 2 ? 15 : 7;
  for (let band = 0; band < bands; band++) {
    const intensity = min(
      max(parameterOf(stereo, Parameter.Intensity, envelope, stereo.intensityMode, band), -most),
      most,
    );
    const row = (stereo.coherenceMode > 2 ? 46 : 0) + (most > 7 ? 30 : 7) + intensity;
    let re = v128.load(
      MATRICES +
        (row * 8 + parameterOf(stereo, Parameter.Coherence, envelope, stereo.coherenceMode, band)) * 16,
    );
    let im = f32x4.splat(0);
    if (stereo.hasPhases && band < phaseBands(bands)) {
      const difference = smoothPhase(stereo, Parameter.Phase, envelope, band);
      const overall = smoothPhase(stereo, Parameter.OverallPhase, envelope, band);
      const leftRe = f32x4.extract_lane(overall, 0);
      const leftIm = f32x4.extract_lane(overall, 1);
      const rightRe = leftRe * f32x4.extract_lane(difference, 0) + leftIm * f32x4.extract_lane(difference, 1);
      const rightIm = leftIm * f32x4.extract_lane(difference, 0) - leftRe * f32x4.extract_lane(difference, 1);
      im = f32x4.mul(re, f32x4(leftIm, rightIm, leftIm, rightIm));
      re = f32x4.mul(re, f32x4(leftRe, rightRe, leftRe, rightRe));
    }
    v128.store(stereo.matrix(band), re);
    v128.store(stereo.matrix(band), im, 16);
  }
}

/** Carries the last matrices over from 20 bands to 34, or back. */
export function remapMatrices(stereo: Stereo): void {
  memory.copy(SPARE, stereo.matrix(0), 34 * 32);
  for (let band = 33; band >= 0; band--) {
    const coarse = (<i32>load<u8>(FROM_TWENTY + band) + 1) >> 1;
    memory.copy(
      stereo.matrix(stereo.isFine ? band : coarse),
      SPARE + (stereo.isFine ? coarse : band) * 32,
      32,
    );
  }
}
