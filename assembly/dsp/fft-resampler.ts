// Resampling by overlap-save: transform a window, low-pass its spectrum, and transform back at another
// size. The filter is real and has no phase, so one complex transform serves two windows of a channel,
// as its real and imaginary parts.
import { allocate, free } from '../heap';
import { loadIm, loadRe, mul, QUAD, storeQuad } from './complex';
import { kaiser } from './kaiser';
import { createMixedFft, freeMixedFft, MixedFft, mixedFft } from './mixed-fft';

/** The filter is exactly 1 up to this share of its stopband's edge. */
const PASSBAND = 0.9;
/**
 * It falls as the integral of a Kaiser window with this shape, so its impulse response is a sinc times the
 * window's transform, whose main lobe ends sqrt(1 + (BETA / pi)^2) / 0.05 = 85 samples from the centre.
 */
const BETA = 13.0;


@unmanaged
class FftResampler {
  forward: MixedFft;
  inverse: MixedFft;
  /** Bins kept on each side of zero, a multiple of four. */
  bins: i32;
  /** A float for each of the bins from `-bins` up to `bins`. */
  gains: usize;
  data: usize;
  work: usize;
}

/** Fills the gains of the bins either side of `centre`: `level` at first, and 0 from bin `stop` on. */
function fillLowPass(centre: usize, bins: i32, stop: f64, level: f64): void {
  const halfWidth = (stop * (1 - PASSBAND)) / 2;
  const middle = stop - halfWidth;
  let total: f64 = 0;
  for (let bin = bins - 1; bin >= 0; bin--) {
    const x = (bin + 0.5 - middle) / halfWidth;
    if (abs(x) < 1) total += kaiser(x, BETA);
    store<f32>(centre + bin * 4, <f32>total);
  }
  const scale = level / load<f32>(centre);
  for (let bin = 0; bin < bins; bin++) {
    const gain = <f32>(load<f32>(centre + bin * 4) * scale);
    store<f32>(centre + bin * 4, gain);
    store<f32>(centre - bin * 4, gain);
  }
}

/**
 * Plans to turn windows of `inputSize` samples into windows of `outputSize`, with nothing left from bin
 * `stop` on. The sizes suit `createMixedFft`, and `stop` is at most half of the smaller.
 */
export function createFftResampler(inputSize: i32, outputSize: i32, stop: f64): usize {
  const plan = changetype<FftResampler>(allocate(offsetof<FftResampler>()));
  const bytes = (<usize>max(inputSize, outputSize)) << 3;
  plan.forward = createMixedFft(inputSize);
  plan.inverse = createMixedFft(outputSize);
  plan.bins = (<i32>ceil(stop) + 3) & ~3;
  plan.gains = allocate(<usize>plan.bins * 8 + 2 * bytes + 64);
  plan.data = (plan.gains + plan.bins * 8 + 63) & ~63;
  plan.work = plan.data + bytes;
  fillLowPass(plan.gains + plan.bins * 4, plan.bins, stop, 1.0 / inputSize);
  return changetype<usize>(plan);
}

export function freeFftResampler(pointer: usize): void {
  const plan = changetype<FftResampler>(pointer);
  freeMixedFft(plan.forward);
  freeMixedFft(plan.inverse);
  free(plan.gains);
  free(pointer);
}

/** Four samples, with 0 for any that would spread NaN through the whole transform. */
@inline
function loadFinite(from: usize, limit: v128): v128 {
  const samples = v128.load(from);
  return v128.and(samples, f32x4.lt(f32x4.abs(samples), limit));
}

function gather(first: usize, second: usize, to: usize, bytes: usize): void {
  const limit = f32x4.splat(1e30);
  for (const end = to + bytes; to < end; to += QUAD, first += 16, second += 16) {
    storeQuad(to, loadFinite(first, limit), loadFinite(second, limit));
  }
}

/** Applies gains, and swaps real and imaginary parts, which makes the next transform an inverse one. */
function filter(from: usize, gains: usize, to: usize, bytes: usize): void {
  for (const end = to + bytes; to < end; to += QUAD, from += QUAD, gains += 16) {
    const gain = v128.load(gains);
    storeQuad(to, mul(loadIm(from), gain), mul(loadRe(from), gain));
  }
}

function scatter(from: usize, first: usize, second: usize, samples: i32): void {
  for (const end = first + <usize>samples * 4; first < end; from += QUAD, first += 16, second += 16) {
    v128.store(first, loadIm(from));
    v128.store(second, loadRe(from));
  }
}

/**
 * Resamples the window at `input` and the one `inputHop` samples later. Of each result, `samples` samples
 * from `start` (both multiples of four) go to `output` and to `outputHop` samples later.
 */
export function resampleWindows(
  pointer: usize,
  input: usize,
  inputHop: i32,
  output: usize,
  outputHop: i32,
  start: i32,
  samples: i32,
): void {
  const plan = changetype<FftResampler>(pointer);
  const inputBytes = plan.forward.bytes;
  const outputBytes = plan.inverse.bytes;
  const side = <usize>plan.bins * 8;
  gather(input, input + inputHop * 4, plan.data, inputBytes);
  const spectrum = mixedFft(plan.forward, plan.data, plan.work);
  const resized = spectrum ^ plan.data ^ plan.work;
  filter(spectrum, plan.gains + (side >> 1), resized, side);
  memory.fill(resized + side, 0, outputBytes - 2 * side);
  filter(spectrum + inputBytes - side, plan.gains, resized + outputBytes - side, side);
  scatter(mixedFft(plan.inverse, resized, spectrum) + start * 8, output, output + outputHop * 4, samples);
}
