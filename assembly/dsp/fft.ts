// Stockham's FFT, decimating in frequency. Every pass goes from one buffer to the other and leaves its
// results in order, so nothing is bit-reversed. The first pass splits the transform into four and gives
// each a lane; later passes work on whole vectors.
import { allocate } from '../heap';
import { add, fillPhasors, loadIm, loadRe, mul, productIm, productRe, QUAD, storeQuad, sub } from './complex';
import { storeTransposed } from './transpose';

/** For each four n below size / 4, a quad each of w^n, w^2n and w^3n. */
const TWIDDLE_ROW: usize = 3 * QUAD;

/** Returns the twiddles for transforms of `size` points, a multiple of 16. `free` releases them. */
export function createFft(size: i32): usize {
  const twiddles = allocate(<usize>(size >> 4) * TWIDDLE_ROW);
  for (let power = 1; power < 4; power++) {
    const step = (-2 * Math.PI * power) / size;
    fillPhasors(twiddles + <usize>(power - 1) * QUAD, TWIDDLE_ROW, size >> 2, 1, 0, step);
  }
  return twiddles;
}

/** Stores a quad times the one twiddle at `twiddle`, which is a lane of a quad. */
@inline
export function storeRotated(to: usize, re: v128, im: v128, twiddle: usize): void {
  const wRe = v128.load32_splat(twiddle);
  const wIm = v128.load32_splat(twiddle, 16);
  storeQuad(to, productRe(re, im, wRe, wIm), productIm(re, im, wRe, wIm));
}

/** What a radix-4 butterfly does with its results. */
const enum Finish {
  Transpose,
  Rotate,
  Store,
}

/** Reads four quads `gap` bytes apart and writes four that are `span` bytes apart. */
@inline
function butterfly4(from: usize, gap: usize, to: usize, span: usize, w: usize, finish: Finish): void {
  const b = from + gap;
  const c = b + gap;
  const d = c + gap;
  const aRe = loadRe(from);
  const cRe = loadRe(c);
  const evenSumRe = add(aRe, cRe);
  const evenDiffRe = sub(aRe, cRe);
  const bRe = loadRe(b);
  const dRe = loadRe(d);
  const oddSumRe = add(bRe, dRe);
  const oddDiffRe = sub(bRe, dRe);
  const aIm = loadIm(from);
  const cIm = loadIm(c);
  const evenSumIm = add(aIm, cIm);
  const evenDiffIm = sub(aIm, cIm);
  const bIm = loadIm(b);
  const dIm = loadIm(d);
  const oddSumIm = add(bIm, dIm);
  const oddDiffIm = sub(bIm, dIm);

  const re0 = add(evenSumRe, oddSumRe);
  const im0 = add(evenSumIm, oddSumIm);
  const re1 = add(evenDiffRe, oddDiffIm);
  const im1 = sub(evenDiffIm, oddDiffRe);
  const re2 = sub(evenSumRe, oddSumRe);
  const im2 = sub(evenSumIm, oddSumIm);
  const re3 = sub(evenDiffRe, oddDiffIm);
  const im3 = add(evenDiffIm, oddDiffRe);

  if (finish == Finish.Transpose) {
    const w1Re = v128.load(w);
    const w1Im = v128.load(w, 16);
    const turnedRe1 = productRe(re1, im1, w1Re, w1Im);
    const turnedIm1 = productIm(re1, im1, w1Re, w1Im);
    const w2Re = v128.load(w, 32);
    const w2Im = v128.load(w, 48);
    const turnedRe2 = productRe(re2, im2, w2Re, w2Im);
    const turnedIm2 = productIm(re2, im2, w2Re, w2Im);
    const w3Re = v128.load(w, 64);
    const w3Im = v128.load(w, 80);
    storeTransposed(to, QUAD, re0, turnedRe1, turnedRe2, productRe(re3, im3, w3Re, w3Im));
    storeTransposed(to + 16, QUAD, im0, turnedIm1, turnedIm2, productIm(re3, im3, w3Re, w3Im));
  } else if (finish == Finish.Rotate) {
    storeQuad(to, re0, im0);
    storeRotated(to + span, re1, im1, w);
    storeRotated(to + 2 * span, re2, im2, w + QUAD);
    storeRotated(to + 3 * span, re3, im3, w + 2 * QUAD);
  } else {
    storeQuad(to, re0, im0);
    storeQuad(to + span, re1, im1);
    storeQuad(to + 2 * span, re2, im2);
    storeQuad(to + 3 * span, re3, im3);
  }
}

// In every pass, `bytes` is the size of a buffer, and `span` is 8 bytes times the product of the radices
// of the passes before it. A last pass has no twiddles, and may work in place.

export function firstPass(from: usize, to: usize, bytes: usize, twiddles: usize): void {
  const gap = bytes >> 2;
  for (const end = from + gap; from < end; from += QUAD, to += 4 * QUAD, twiddles += TWIDDLE_ROW) {
    butterfly4(from, gap, to, QUAD, twiddles, Finish.Transpose);
  }
}

/** `span` is a power of two. */
export function radix4Pass(from: usize, to: usize, bytes: usize, span: usize, twiddles: usize): void {
  const gap = bytes >> 2;
  for (let at: usize = 0; at < gap; at += QUAD) {
    const group = (at & (0 - span)) * 3;
    butterfly4(from + at, gap, to + at + group, span, twiddles + group, Finish.Rotate);
  }
}

export function lastRadix4Pass(from: usize, to: usize, bytes: usize): void {
  const gap = bytes >> 2;
  for (const end = from + gap; from < end; from += QUAD, to += QUAD) {
    butterfly4(from, gap, to, gap, 0, Finish.Store);
  }
}

/** Stores a + b at `to`, and a - b `half` bytes on. */
@inline
function storeSumAndDifference(to: usize, half: usize, aRe: v128, aIm: v128, bRe: v128, bIm: v128): void {
  storeQuad(to, add(aRe, bRe), add(aIm, bIm));
  storeQuad(to + half, sub(aRe, bRe), sub(aIm, bIm));
}

export function lastRadix8Pass(from: usize, to: usize, bytes: usize): void {
  const gap = bytes >> 3;
  const half = bytes >> 1;
  const rootHalf = f32x4.splat(<f32>Math.SQRT1_2);
  for (const end = from + gap; from < end; from += QUAD, to += QUAD) {
    // s and d are the sums and differences of inputs n and n + 4.
    const x1 = from + gap;
    const x2 = x1 + gap;
    const x3 = x2 + gap;
    const s0Re = add(loadRe(from), loadRe(from + half));
    const d0Re = sub(loadRe(from), loadRe(from + half));
    const s0Im = add(loadIm(from), loadIm(from + half));
    const d0Im = sub(loadIm(from), loadIm(from + half));
    const s2Re = add(loadRe(x2), loadRe(x2 + half));
    const d2Re = sub(loadRe(x2), loadRe(x2 + half));
    const s2Im = add(loadIm(x2), loadIm(x2 + half));
    const d2Im = sub(loadIm(x2), loadIm(x2 + half));
    const s1Re = add(loadRe(x1), loadRe(x1 + half));
    const d1Re = sub(loadRe(x1), loadRe(x1 + half));
    const s1Im = add(loadIm(x1), loadIm(x1 + half));
    const d1Im = sub(loadIm(x1), loadIm(x1 + half));
    const s3Re = add(loadRe(x3), loadRe(x3 + half));
    const d3Re = sub(loadRe(x3), loadRe(x3 + half));
    const s3Im = add(loadIm(x3), loadIm(x3 + half));
    const d3Im = sub(loadIm(x3), loadIm(x3 + half));

    storeSumAndDifference(to, half, add(s0Re, s2Re), add(s0Im, s2Im), add(s1Re, s3Re), add(s1Im, s3Im));
    storeSumAndDifference(
      to + 2 * gap,
      half,
      sub(s0Re, s2Re),
      sub(s0Im, s2Im),
      sub(s1Im, s3Im),
      sub(s3Re, s1Re),
    );

    // d1 - i d3 turns by an eighth, and d1 + i d3 by three eighths.
    const pRe = mul(add(d1Re, d3Im), rootHalf);
    const pIm = mul(sub(d1Im, d3Re), rootHalf);
    storeSumAndDifference(to + gap, half, add(d0Re, d2Im), sub(d0Im, d2Re), add(pRe, pIm), sub(pIm, pRe));
    const qRe = mul(sub(d3Im, d1Re), rootHalf);
    const qIm = mul(add(d1Im, d3Re), rootHalf);
    storeSumAndDifference(to + 3 * gap, half, sub(d0Re, d2Im), add(d0Im, d2Re), add(qRe, qIm), sub(qRe, qIm));
  }
}

/**
 * Replaces `data`, `size` points in quads, with X[k] = sum of x[n] exp(-2 pi i n k / size). `size` is a
 * power of two from 16, `twiddles` is `createFft(size)`, and `work` is as large as `data`: 8 * size bytes.
 */
export function fft(twiddles: usize, size: i32, data: usize, work: usize): void {
  const bytes = (<usize>size) << 3;
  firstPass(data, work, bytes, twiddles);
  let from = work;
  let span = QUAD;
  for (; span << 3 < bytes; span <<= 2) {
    const to = from ^ data ^ work;
    radix4Pass(from, to, bytes, span, twiddles);
    from = to;
  }
  if (span << 2 == bytes) lastRadix4Pass(from, data, bytes);
  else lastRadix8Pass(from, data, bytes);
}
