// The FFT of ./fft for sizes that also have factors of 3, 5 and 7, as the ratios of sample rates do.
// The odd passes go between the radix-4 passes and the last one.
import { allocate, free } from '../heap';
import { add, cosine, fillPhasors, loadIm, loadRe, mul, QUAD, sine, storeQuad, sub } from './complex';
import { createFft, firstPass, lastRadix4Pass, lastRadix8Pass, radix4Pass, storeRotated } from './fft';

/** A pass of radix 3, 5 or 7. */
@unmanaged
class OddPass {
  radix: i32;
  /** Quad n has the cosine and sine of 2 pi n / radix in every lane. */
  roots: usize;
  /** For each four groups, a quad for each output but the first. */
  twiddles: usize;
  next: usize;
}


@unmanaged
export class MixedFft {
  /** The size of a buffer. */
  bytes: usize;
  twiddles: usize;
  /** The span at which the odd passes take over. */
  oddSpan: usize;
  oddPasses: usize;
}

/** A pass that splits transforms of `length` points. */
function createOddPass(radix: i32, length: i32): OddPass {
  const groups = length / radix;
  const pointer = allocate(QUAD * (1 + radix + (groups >> 2) * (radix - 1)));
  const pass = changetype<OddPass>(pointer);
  pass.radix = radix;
  pass.roots = pointer + QUAD;
  pass.twiddles = pass.roots + QUAD * radix;
  for (let n = 1; n < radix; n++) {
    const angle = (2 * Math.PI * n) / radix;
    storeQuad(pass.roots + QUAD * n, f32x4.splat(<f32>cosine(angle)), f32x4.splat(<f32>sine(angle)));
    fillPhasors(pass.twiddles + QUAD * (n - 1), QUAD * (radix - 1), groups, 1, 0, -angle / groups);
  }
  return pass;
}

/** `size` is a multiple of 16 with no prime factor above 7. */
export function createMixedFft(size: i32): MixedFft {
  const plan = changetype<MixedFft>(allocate(offsetof<MixedFft>()));
  const twos = ctz(size);
  const lastRadix = 4 << (twos & 1);
  plan.bytes = (<usize>size) << 3;
  plan.twiddles = createFft(size);
  plan.oddSpan = (8 << twos) / lastRadix;
  let link = changetype<usize>(plan) + offsetof<MixedFft>('oddPasses');
  let length = (size >> twos) * lastRadix;
  for (let radix = 3; radix <= 7; radix += 2) {
    for (; length % radix == 0; length /= radix) {
      const pass = changetype<usize>(createOddPass(radix, length));
      store<usize>(link, pass);
      link = pass + offsetof<OddPass>('next');
    }
  }
  return plan;
}

export function freeMixedFft(plan: MixedFft): void {
  for (let pass = plan.oddPasses; pass;) {
    const next = changetype<OddPass>(pass).next;
    free(pass);
    pass = next;
  }
  free(plan.twiddles);
  free(changetype<usize>(plan));
}

/** The sum of up to three terms, each times a cosine (or, 16 bytes on, a sine) of its multiple of `k`. */
@inline
function weigh(radix: i32, k: i32, roots: usize, first: v128, second: v128, third: v128): v128 {
  let sum = mul(first, v128.load(roots + QUAD * k));
  if (radix > 3) sum = add(sum, mul(second, v128.load(roots + QUAD * ((2 * k) % radix))));
  if (radix > 5) sum = add(sum, mul(third, v128.load(roots + QUAD * ((3 * k) % radix))));
  return sum;
}

/** Stores outputs k and radix - k, from the first input and the sums and differences of the others. */
// prettier-ignore
@inline
function storeMirrored(
  radix: i32, k: i32, to: usize, span: usize, roots: usize, w: usize, re: v128, im: v128,
  s1Re: v128, s2Re: v128, s3Re: v128, s1Im: v128, s2Im: v128, s3Im: v128,
  d1Re: v128, d2Re: v128, d3Re: v128, d1Im: v128, d2Im: v128, d3Im: v128,
): void {
  const evenRe = add(re, weigh(radix, k, roots, s1Re, s2Re, s3Re));
  const evenIm = add(im, weigh(radix, k, roots, s1Im, s2Im, s3Im));
  const oddRe = weigh(radix, k, roots + 16, d1Re, d2Re, d3Re);
  const oddIm = weigh(radix, k, roots + 16, d1Im, d2Im, d3Im);
  storeRotated(to + span * k, add(evenRe, oddIm), sub(evenIm, oddRe), w + QUAD * (k - 1));
  storeRotated(to + span * (radix - k), sub(evenRe, oddIm), add(evenIm, oddRe), w + QUAD * (radix - k - 1));
}

/** `radix` is a constant, so the terms that a smaller one lacks are compiled away. */
@inline
function oddButterfly(
  radix: i32,
  from: usize,
  gap: usize,
  to: usize,
  span: usize,
  roots: usize,
  w: usize,
): void {
  // s and d are the sums and differences of inputs n and radix - n.
  const re = loadRe(from);
  const im = loadIm(from);
  let low = from + gap;
  let high = from + gap * (radix - 1);
  const s1Re = add(loadRe(low), loadRe(high));
  const d1Re = sub(loadRe(low), loadRe(high));
  const s1Im = add(loadIm(low), loadIm(high));
  const d1Im = sub(loadIm(low), loadIm(high));
  let s2Re = re, d2Re = re, s2Im = re, d2Im = re, s3Re = re, d3Re = re, s3Im = re, d3Im = re; // prettier-ignore
  let sumRe = add(re, s1Re);
  let sumIm = add(im, s1Im);
  if (radix > 3) {
    low += gap;
    high -= gap;
    s2Re = add(loadRe(low), loadRe(high));
    d2Re = sub(loadRe(low), loadRe(high));
    s2Im = add(loadIm(low), loadIm(high));
    d2Im = sub(loadIm(low), loadIm(high));
    sumRe = add(sumRe, s2Re);
    sumIm = add(sumIm, s2Im);
  }
  if (radix > 5) {
    low += gap;
    high -= gap;
    s3Re = add(loadRe(low), loadRe(high));
    d3Re = sub(loadRe(low), loadRe(high));
    s3Im = add(loadIm(low), loadIm(high));
    d3Im = sub(loadIm(low), loadIm(high));
    sumRe = add(sumRe, s3Re);
    sumIm = add(sumIm, s3Im);
  }
  storeQuad(to, sumRe, sumIm);
  // Not a loop, so that each root's address is a constant.
  storeMirrored(radix, 1, to, span, roots, w, re, im, s1Re, s2Re, s3Re, s1Im, s2Im, s3Im, d1Re, d2Re, d3Re, d1Im, d2Im, d3Im); // prettier-ignore
  if (radix > 3) storeMirrored(radix, 2, to, span, roots, w, re, im, s1Re, s2Re, s3Re, s1Im, s2Im, s3Im, d1Re, d2Re, d3Re, d1Im, d2Im, d3Im); // prettier-ignore
  if (radix > 5) storeMirrored(radix, 3, to, span, roots, w, re, im, s1Re, s2Re, s3Re, s1Im, s2Im, s3Im, d1Re, d2Re, d3Re, d1Im, d2Im, d3Im); // prettier-ignore
}


@inline
function oddPassOf(radix: i32, pass: OddPass, from: usize, to: usize, bytes: usize, span: usize): void {
  const gap = bytes / radix;
  const roots = pass.roots;
  for (let group: usize = 0, end = from + gap; from < end; group++, to += span * (radix - 1)) {
    const w = pass.twiddles + (group >> 2) * QUAD * (radix - 1) + (group & 3) * 4;
    for (const groupEnd = from + span; from < groupEnd; from += QUAD, to += QUAD) {
      oddButterfly(radix, from, gap, to, span, roots, w);
    }
  }
}

function oddPass(pass: OddPass, from: usize, to: usize, bytes: usize, span: usize): void {
  if (pass.radix == 3) oddPassOf(3, pass, from, to, bytes, span);
  else if (pass.radix == 5) oddPassOf(5, pass, from, to, bytes, span);
  else oddPassOf(7, pass, from, to, bytes, span);
}

/** Transforms `data` as `fft` does, with `work` of the same size. Returns which of them holds the result. */
export function mixedFft(plan: MixedFft, data: usize, work: usize): usize {
  const bytes = plan.bytes;
  const swap = data ^ work;
  firstPass(data, work, bytes, plan.twiddles);
  let from = work;
  let span = QUAD;
  for (; span < plan.oddSpan; span <<= 2, from ^= swap)
    radix4Pass(from, from ^ swap, bytes, span, plan.twiddles);
  for (
    let pass = changetype<OddPass>(plan.oddPasses);
    changetype<usize>(pass);
    pass = changetype<OddPass>(pass.next)
  ) {
    oddPass(pass, from, from ^ swap, bytes, span);
    span *= pass.radix;
    from ^= swap;
  }
  if (span << 2 == bytes) lastRadix4Pass(from, from, bytes);
  else lastRadix8Pass(from, from, bytes);
  return from;
}
