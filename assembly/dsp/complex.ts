// Complex arrays are stored in quads: four real parts, then their four imaginary parts.

/** Bytes in a quad. */
export const QUAD: usize = 32;


@inline
export function loadRe(quad: usize): v128 {
  return v128.load(quad);
}


@inline
export function loadIm(quad: usize): v128 {
  return v128.load(quad, 16);
}


@inline
export function storeQuad(quad: usize, re: v128, im: v128): void {
  v128.store(quad, re);
  v128.store(quad, im, 16);
}


@inline
export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}


@inline
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}


@inline
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}


@inline
export function productRe(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return sub(mul(aRe, bRe), mul(aIm, bIm));
}


@inline
export function productIm(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return add(mul(aRe, bIm), mul(aIm, bRe));
}

/** The cosine of an angle within a turn of zero, by its series: `Math.cos` would add kilobytes. */
export function cosine(angle: f64): f64 {
  let sum: f64 = 1;
  for (let n: f64 = 44; n > 0; n -= 2) sum = 1 - (sum * angle * angle) / (n * (n - 1));
  return sum;
}


@inline
export function sine(angle: f64): f64 {
  return cosine(angle - Math.PI / 2);
}

/** Writes `radius * exp(i * (start + n * step))` for n below `count`, in quads `stride` bytes apart. */
export function fillPhasors(
  table: usize,
  stride: usize,
  count: i32,
  radius: f64,
  start: f64,
  step: f64,
): void {
  const stepRe = cosine(step);
  const stepIm = sine(step);
  let re = radius * cosine(start);
  let im = radius * sine(start);
  for (let n = 0; n < count; n++) {
    const at = table + <usize>(n >> 2) * stride + <usize>(n & 3) * 4;
    store<f32>(at, <f32>re);
    store<f32>(at, <f32>im, 16);
    const nextRe = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = nextRe;
  }
}
