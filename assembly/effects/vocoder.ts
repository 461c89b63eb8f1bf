// A phase vocoder that overlaps grains taken from anywhere in the input, four deep.
//
// With A a grain's spectrum, B that of the input one hop before it, and Y what was written for the last grain,
// turning A by the angle from B to Y continues every partial in phase. That angle is of Y conj(B), summed over
// the channels, which keeps the stereo image, and over nearby bins, which keeps a partial's bins together.
// Sound that is new in A is not turned, so an attack keeps its shape.
//
// Bins lie at odd multiples of half the usual spacing. A real signal's bin k then mirrors bin size - 1 - k, so
// whole quads pair up, and one complex transform carries two real ones.
import {
  add,
  cosine,
  fillPhasors,
  loadIm,
  loadRe,
  mul,
  productIm,
  productRe,
  QUAD,
  storeQuad,
  sub,
} from '../dsp/complex';
import { createFft, fft } from '../dsp/fft';
import { reverse } from '../dsp/lanes';
import { allocate, free } from '../heap';

/** Power that has grown by more than this within a hop is new. */
const GROWTH: f32 = 3;
/** Zeros at each end of the rows that are summed over nearby bins. */
const MARGIN: usize = 16;


@unmanaged
class Vocoder {
  size: i32;
  hop: i32;
  channels: i32;
  twiddles: usize;
  /** Quads of Hann's window, over four hops, times the shift by half a bin. */
  window: usize;
  data: usize;
  work: usize;
  /** Half a spectrum for each channel, and one of zeros: A until it is turned, then Y. */
  spectra: usize;
  /** Rows of the real and imaginary parts of Y conj(B), and of the power that is new. */
  sums: usize;
}


@inline
function rowBytes(vocoder: Vocoder): usize {
  return <usize>vocoder.size * 2 + 2 * MARGIN;
}

/** `size` is a power of two, and `hop` at most a quarter of it. */
export function createVocoder(size: i32, hop: i32, channels: i32): Vocoder {
  const vocoder = changetype<Vocoder>(allocate(offsetof<Vocoder>()));
  vocoder.size = size;
  vocoder.hop = hop;
  vocoder.channels = channels;
  vocoder.twiddles = createFft(size);
  vocoder.window = allocate(<usize>hop * QUAD);
  vocoder.data = allocate(<usize>size * 8);
  vocoder.work = allocate(<usize>size * 8);
  vocoder.spectra = allocate(<usize>size * 4 * (channels + 1));
  vocoder.sums = allocate(3 * rowBytes(vocoder));
  fillPhasors(vocoder.window, QUAD, 4 * hop, 1.0 / size, 0, -Math.PI / size);
  for (let n = 0; n < 4 * hop; n++) {
    const at = vocoder.window + <usize>(n >> 2) * QUAD + (n & 3) * 4;
    const hann = <f32>(0.5 - 0.5 * cosine((Math.PI * n) / (2 * hop)));
    store<f32>(at, load<f32>(at) * hann);
    store<f32>(at, load<f32>(at, 16) * hann, 16);
  }
  return vocoder;
}

export function freeVocoder(vocoder: Vocoder): void {
  free(vocoder.twiddles);
  free(vocoder.window);
  free(vocoder.data);
  free(vocoder.work);
  free(vocoder.spectra);
  free(vocoder.sums);
  free(changetype<usize>(vocoder));
}


@inline
function addTo(row: usize, lanes: v128): void {
  v128.store(row, add(v128.load(row), lanes));
}

/** Replaces one channel's Y with twice its A, and adds its share to the sums. */
function analyse(vocoder: Vocoder, grain: usize, spectrum: usize): void {
  const data = vocoder.data;
  const used = <usize>vocoder.hop * QUAD;
  const bytes = <usize>vocoder.size * 8;
  const back = <usize>vocoder.hop * 4;
  for (let to = data, window = vocoder.window; to < data + used; to += QUAD, window += QUAD, grain += 16) {
    const now = v128.load(grain);
    const before = v128.load(grain - back);
    const re = loadRe(window);
    const im = loadIm(window);
    storeQuad(to, productRe(now, before, re, im), productIm(now, before, re, im));
  }
  memory.fill(data + used, 0, bytes - used);
  fft(vocoder.twiddles, vocoder.size, data, vocoder.work);

  const row = rowBytes(vocoder);
  let sums = vocoder.sums + MARGIN;
  for (let low = data, high = data + bytes - QUAD; low < high; low += QUAD, high -= QUAD) {
    const mirrorRe = reverse(loadRe(high));
    const mirrorIm = reverse(loadIm(high));
    const aRe = add(loadRe(low), mirrorRe);
    const aIm = sub(loadIm(low), mirrorIm);
    const bRe = add(loadIm(low), mirrorIm);
    const bImNegated = sub(loadRe(low), mirrorRe);
    addTo(sums, productRe(loadRe(spectrum), loadIm(spectrum), bRe, bImNegated));
    addTo(sums + row, productIm(loadRe(spectrum), loadIm(spectrum), bRe, bImNegated));
    const earlier = add(mul(bRe, bRe), mul(bImNegated, bImNegated));
    addTo(sums + 2 * row, sub(add(mul(aRe, aRe), mul(aIm, aIm)), mul(earlier, f32x4.splat(GROWTH))));
    storeQuad(spectrum, aRe, aIm);
    sums += 16;
    spectrum += QUAD;
  }
}


@inline
function nearby(at: usize): v128 {
  const near = add(add(v128.load(at - 4), v128.load(at, 4)), v128.load(at));
  return add(near, mul(add(v128.load(at - 8), v128.load(at, 8)), f32x4.splat(0.5)));
}

/** Turns every channel's A into its Y. */
function turn(vocoder: Vocoder): void {
  const row = rowBytes(vocoder);
  const bytes = <usize>vocoder.size * 4;
  const end = vocoder.spectra + bytes * vocoder.channels;
  for (let at: usize = 0, sums = vocoder.sums + MARGIN; at < bytes; at += QUAD, sums += 16) {
    const re = add(nearby(sums), f32x4.pmax(nearby(sums + 2 * row), f32x4.splat(1e-18)));
    const im = nearby(sums + row);
    const length = f32x4.sqrt(add(add(mul(re, re), mul(im, im)), f32x4.splat(2e-38)));
    const turnRe = f32x4.div(re, length);
    const turnIm = f32x4.div(im, length);
    for (let quad = vocoder.spectra + at; quad < end; quad += bytes) {
      const aRe = loadRe(quad);
      const aIm = loadIm(quad);
      storeQuad(quad, productRe(aRe, aIm, turnRe, turnIm), productIm(aRe, aIm, turnRe, turnIm));
    }
  }
}

/** Adds the grain of `spectrum` to `first`, and that of the next spectrum to `second`, unless that is 0. */
function synthesise(vocoder: Vocoder, spectrum: usize, first: usize, second: usize): void {
  const data = vocoder.data;
  const bytes = <usize>vocoder.size * 8;
  // The forward transform of a conjugate is the conjugate of the inverse.
  for (let low = data, high = data + bytes - QUAD; low < high; low += QUAD, high -= QUAD, spectrum += QUAD) {
    const re = loadRe(spectrum);
    const im = loadIm(spectrum);
    const otherRe = loadRe(spectrum + bytes / 2);
    const otherIm = loadIm(spectrum + bytes / 2);
    storeQuad(low, sub(re, otherIm), f32x4.neg(add(im, otherRe)));
    storeQuad(high, reverse(add(re, otherIm)), reverse(sub(im, otherRe)));
  }
  fft(vocoder.twiddles, vocoder.size, data, vocoder.work);
  // Spectra are doubled, and the squares of four overlapping windows add up to 1.5.
  const scale = f32x4.splat(<f32>vocoder.size / 3);
  for (let at: usize = 0; at < <usize>vocoder.hop * 16; at += 16) {
    const re = mul(loadRe(data + 2 * at), scale);
    const im = mul(loadIm(data + 2 * at), scale);
    const window = vocoder.window + 2 * at;
    addTo(first + at, productRe(re, im, loadRe(window), loadIm(window)));
    if (second) addTo(second + at, f32x4.neg(productIm(re, im, loadRe(window), loadIm(window))));
  }
}

/** Adds the grain of four hops at `input` to `output`, one hop on from the last. It reads a hop before `input`. */
export function addGrain(
  vocoder: Vocoder,
  input: usize,
  inputStride: usize,
  output: usize,
  stride: usize,
): void {
  const channels = vocoder.channels;
  const bytes = <usize>vocoder.size * 4;
  memory.fill(vocoder.sums, 0, 3 * rowBytes(vocoder));
  for (let channel = 0; channel < channels; channel++)
    analyse(vocoder, input + channel * inputStride, vocoder.spectra + channel * bytes);
  turn(vocoder);
  for (let channel = 0; channel < channels; channel += 2, output += 2 * stride)
    synthesise(
      vocoder,
      vocoder.spectra + channel * bytes,
      output,
      channel + 1 < channels ? output + stride : 0,
    );
}
