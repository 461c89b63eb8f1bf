/** A window of the FFT stage, at one of its two rates. Windows overlap by two margins. */
export interface Window {
  readonly size: number;
  /** Frames at each end that the filter's wrapping round spoils. */
  readonly margin: number;
  /** The frames between the margins. */
  readonly hop: number;
}

/** How to get from one rate to another. The FFT stage multiplies the rate by `up ÷ down`. */
export interface ResamplePlan {
  readonly up: number;
  readonly down: number;
  /** Whether that gives the wanted rate. If not, it gives at least twice the lower rate, to interpolate. */
  readonly direct: boolean;
  readonly input: Window;
  readonly output: Window;
  /** The bin of the lower Nyquist frequency. */
  readonly stop: number;
}

/** How far the filter reaches, in frames of the lower rate, with room to read a little into a margin. */
const FILTER_REACH = 96;
/** The largest term of a ratio that is worth a transform: that of 11,025 to 768,000 Hz. */
const MAX_TERM = 10_240;
/** Windows grow until margins are this small a share of them, unless they would leave the cache. */
const MARGINS_IN_WINDOW = 14;
const CACHED_WINDOW = 16_384;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

function suitsFft(term: number): boolean {
  let rest = term;
  for (const radix of [2, 3, 5, 7]) while (rest % radix === 0) rest /= radix;
  return rest === 1 && term <= MAX_TERM;
}

/** The least power of two that takes `from` to twice the lower rate or more, as `[up, down]`. */
function oversampling(from: number, lower: number): [number, number] {
  let down = 1;
  while (from >= 2 * lower * down) down *= 2;
  return down === 1 ? [2, 1] : [1, down / 2];
}

/** Chooses the stages and their windows for two whole rates. */
export function planResampling(from: number, to: number): ResamplePlan {
  const lower = Math.min(from, to);
  const common = gcd(from, to);
  const direct = suitsFft(to / common) && suitsFft(from / common);
  const [up, down] = direct ? [to / common, from / common] : oversampling(from, lower);

  // Lengths are counted in periods of `down` frames in and `up` out, so that they are whole at both rates.
  const margin = Math.ceil((FILTER_REACH * from) / (lower * down));
  let size = 16;
  while (size < 4 * margin) size *= 2;
  while (size < MARGINS_IN_WINDOW * margin && size * Math.max(up, down) < CACHED_WINDOW) size *= 2;
  const windowOf = (period: number): Window => ({
    size: size * period,
    margin: margin * period,
    hop: (size - 2 * margin) * period,
  });
  const stop = (size * down * lower) / (2 * from);
  return { up, down, direct, input: windowOf(down), output: windowOf(up), stop };
}
