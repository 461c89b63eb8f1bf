// The DCT-IV of N points is an FFT of the N / 2 points x[2n] + i x[N - 1 - 2n], turned by
// exp(-i pi (n + 1/8) / N) before and after. Its real parts are X[2k], its imaginary parts -X[N - 1 - 2k].
import { allocate, free } from '../heap';
import { fillPhasors, loadIm, loadRe, productIm, productRe, QUAD, storeQuad } from './complex';
import { createFft, fft } from './fft';
import { reverse } from './lanes';


@unmanaged
class Dct4 {
  size: i32;
  twiddles: usize;
  turns: usize;
  data: usize;
  work: usize;
}

const HEADER: usize = 32;

/** Returns a plan for `dct4`, with its own work space. `size` is a power of two from 32. */
export function createDct4(size: i32, scale: f32): usize {
  const bytes = (<usize>size) << 2;
  const pointer = allocate(HEADER + 3 * bytes);
  const plan = changetype<Dct4>(pointer);
  plan.size = size;
  plan.twiddles = createFft(size >> 1);
  plan.turns = pointer + HEADER;
  plan.data = plan.turns + bytes;
  plan.work = plan.data + bytes;
  // The turns are applied twice, so they carry the square root of the scale: imaginary if that is negative.
  const step = -Math.PI / size;
  const start = step / 8 + (scale < 0 ? Math.PI / 2 : 0);
  fillPhasors(plan.turns, QUAD, size >> 1, sqrt<f64>(abs(scale)), start, step);
  return pointer;
}

export function freeDct4(plan: usize): void {
  free(changetype<Dct4>(plan).twiddles);
  free(plan);
}

/** Pairs the even samples of the eight at `evens` with the odd ones at `odds`, backwards, and turns them. */
@inline
function foldQuad(to: usize, evens: usize, odds: usize, turn: usize): void {
  const re = v128.shuffle<f32>(v128.load(evens), v128.load(evens, 16), 0, 2, 4, 6);
  const im = v128.shuffle<f32>(v128.load(odds, 16), v128.load(odds), 3, 1, 7, 5);
  const wRe = loadRe(turn);
  const wIm = loadIm(turn);
  storeQuad(to, productRe(re, im, wRe, wIm), productIm(re, im, wRe, wIm));
}

function fold(input: usize, data: usize, turns: usize, bytes: usize): void {
  for (let at: usize = 0, mirror = bytes - QUAD; at < bytes; at += QUAD, mirror -= QUAD) {
    foldQuad(data + at, input + at, input + mirror, turns + at);
  }
}


@inline
function storeUnfolded(to: usize, re: v128, mirrorIm: v128): void {
  const odds = f32x4.neg(reverse(mirrorIm));
  v128.store(to, v128.shuffle<f32>(re, odds, 0, 4, 1, 5));
  v128.store(to, v128.shuffle<f32>(re, odds, 2, 6, 3, 7), 16);
}

function unfold(data: usize, output: usize, turns: usize, bytes: usize): void {
  for (let low: usize = 0, high = bytes - QUAD; low < high; low += QUAD, high -= QUAD) {
    const aRe = loadRe(data + low);
    const aIm = loadIm(data + low);
    const vRe = loadRe(turns + low);
    const vIm = loadIm(turns + low);
    const bRe = loadRe(data + high);
    const bIm = loadIm(data + high);
    const wRe = loadRe(turns + high);
    const wIm = loadIm(turns + high);
    storeUnfolded(output + low, productRe(aRe, aIm, vRe, vIm), productIm(bRe, bIm, wRe, wIm));
    storeUnfolded(output + high, productRe(bRe, bIm, wRe, wIm), productIm(aRe, aIm, vRe, vIm));
  }
}

/** output[k] = scale * sum of input[n] cos(pi / size * (n + 1/2) * (k + 1/2)). `input` may be `output`. */
export function dct4(plan: usize, input: usize, output: usize): void {
  const dct = changetype<Dct4>(plan);
  const bytes = (<usize>dct.size) << 2;
  fold(input, dct.data, dct.turns, bytes);
  fft(dct.twiddles, dct.size >> 1, dct.data, dct.work);
  unfold(dct.data, output, dct.turns, bytes);
}
