// The HF generator, ISO/IEC 14496-3 §4.6.18.6: low bands are whitened by a two-tap predictor and copied up.
import { add, mul, productIm, productRe, sub } from '../../dsp/complex';
import { Header, IMAGINARY, OVERHANG, ROW, SbrChannel, SLOT, SLOTS_IN_FRAME } from './state';

/** By bs_invf_mode. */
const CHIRPS = memory.data<f32>([0, 0.75, 0.9, 0.98]);
/** Rows of each source band's two complex coefficients, and of each replicated band's chirp factor. */
const PREDICTORS = memory.data(5 * 68 * 4, 16);
const BAND_CHIRPS = PREDICTORS + 4 * ROW;


@inline
function norm(re: v128, im: v128): v128 {
  return add(mul(re, re), mul(im, im));
}

/** The covariance method, for the four bands at byte `at`. */
function predict(channel: SbrChannel, at: usize): void {
  const zero = f32x4.splat(0);
  let re2 = v128.load(channel.low(-2) + at);
  let im2 = v128.load(channel.low(-2) + at, IMAGINARY);
  let re1 = v128.load(channel.low(-1) + at);
  let im1 = v128.load(channel.low(-1) + at, IMAGINARY);
  let phi01Re = zero;
  let phi01Im = zero;
  let phi02Re = zero;
  let phi02Im = zero;
  let phi12Re = zero;
  let phi12Im = zero;
  let phi11 = zero;
  let phi22 = zero;
  for (let slot = channel.low(0) + at; slot < channel.low(SLOTS_IN_FRAME + OVERHANG); slot += SLOT) {
    const re0 = v128.load(slot);
    const im0 = v128.load(slot, IMAGINARY);
    phi01Re = add(phi01Re, add(mul(re0, re1), mul(im0, im1)));
    phi01Im = add(phi01Im, sub(mul(im0, re1), mul(re0, im1)));
    phi02Re = add(phi02Re, add(mul(re0, re2), mul(im0, im2)));
    phi02Im = add(phi02Im, sub(mul(im0, re2), mul(re0, im2)));
    phi12Re = add(phi12Re, add(mul(re1, re2), mul(im1, im2)));
    phi12Im = add(phi12Im, sub(mul(im1, re2), mul(re1, im2)));
    phi11 = add(phi11, norm(re1, im1));
    phi22 = add(phi22, norm(re2, im2));
    re2 = re1;
    im2 = im1;
    re1 = re0;
    im1 = im0;
  }
  const determinant = sub(mul(phi22, phi11), f32x4.div(norm(phi12Re, phi12Im), f32x4.splat(1.000001)));
  const solvable = f32x4.ne(determinant, zero);
  const farRe = v128.and(
    f32x4.div(sub(productRe(phi01Re, phi01Im, phi12Re, phi12Im), mul(phi02Re, phi11)), determinant),
    solvable,
  );
  const farIm = v128.and(
    f32x4.div(sub(productIm(phi01Re, phi01Im, phi12Re, phi12Im), mul(phi02Im, phi11)), determinant),
    solvable,
  );
  const nearRe = f32x4.div(add(phi01Re, add(mul(farRe, phi12Re), mul(farIm, phi12Im))), f32x4.neg(phi11));
  const nearIm = f32x4.div(add(phi01Im, sub(mul(farIm, phi12Re), mul(farRe, phi12Im))), f32x4.neg(phi11));
  // A silent band gives NaN, which fails this too.
  const stable = v128.and(
    f32x4.lt(norm(nearRe, nearIm), f32x4.splat(16)),
    f32x4.lt(norm(farRe, farIm), f32x4.splat(16)),
  );
  v128.store(PREDICTORS + at, v128.and(nearRe, stable));
  v128.store(PREDICTORS + at, v128.and(nearIm, stable), ROW);
  v128.store(PREDICTORS + at, v128.and(farRe, stable), 2 * ROW);
  v128.store(PREDICTORS + at, v128.and(farIm, stable), 3 * ROW);
}

function updateChirps(channel: SbrChannel, header: Header): void {
  for (let band = 0; band < header.noise.bands; band++) {
    const mode = (channel.filtering >> (band << 1)) & 3;
    const wanted =
      mode + ((channel.previousFiltering >> (band << 1)) & 3) == 1 ? <f32>0.6 : load<f32>(CHIRPS + mode * 4);
    const earlier = load<f32>(channel.chirps + band * 4);
    const smoothed = wanted + (earlier - wanted) * (wanted < earlier ? <f32>0.25 : <f32>0.09375);
    const chirp = smoothed < 0.015625 ? <f32>0 : smoothed;
    store<f32>(channel.chirps + band * 4, chirp);
    for (let k = header.noise.at(band); k < header.noise.at(band + 1); k++)
      store<f32>(BAND_CHIRPS + k * 4, chirp);
  }
  channel.previousFiltering = channel.filtering;
}

/** Fills the replicated bands of the slots from `from` up to `to`, and clears those above them. */
export function generate(channel: SbrChannel, header: Header, from: i32, to: i32): void {
  for (let at = 0; at < header.first * 4; at += 16) predict(channel, at);
  updateChirps(channel, header);
  const patches = header.patches;
  for (let patch = 0; patch < patches.bands; patch++) {
    for (
      let target = patches.at(patch) * 4, source = header.sources.at(patch) * 4;
      target < patches.at(patch + 1) * 4;
      target += 16, source += 16
    ) {
      const chirp = v128.load(BAND_CHIRPS + target);
      const nearRe = mul(v128.load(PREDICTORS + source), chirp);
      const nearIm = mul(v128.load(PREDICTORS + source, ROW), chirp);
      const farRe = mul(v128.load(PREDICTORS + source, 2 * ROW), mul(chirp, chirp));
      const farIm = mul(v128.load(PREDICTORS + source, 3 * ROW), mul(chirp, chirp));
      for (let slot = from; slot < to; slot++) {
        const oldest = channel.low(slot - 2) + source;
        const re2 = v128.load(oldest);
        const im2 = v128.load(oldest, IMAGINARY);
        const re1 = v128.load(oldest, SLOT);
        const im1 = v128.load(oldest, SLOT + IMAGINARY);
        v128.store(
          channel.high(slot) + target,
          add(
            v128.load(oldest, 2 * SLOT),
            add(productRe(re1, im1, nearRe, nearIm), productRe(re2, im2, farRe, farIm)),
          ),
        );
        v128.store(
          channel.high(slot) + target,
          add(
            v128.load(oldest, 2 * SLOT + IMAGINARY),
            add(productIm(re1, im1, nearRe, nearIm), productIm(re2, im2, farRe, farIm)),
          ),
          IMAGINARY,
        );
      }
    }
  }
  for (let slot = from; slot < to; slot++) {
    for (let at = channel.high(slot) + patches.last * 4; at < channel.high(slot) + 256; at += 16) {
      v128.store(at, f32x4.splat(0));
      v128.store(at, f32x4.splat(0), IMAGINARY);
    }
  }
}
