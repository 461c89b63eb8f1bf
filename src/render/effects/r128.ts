// The arithmetic of ITU-R BS.1770 and EBU Tech 3342, on a mean square for each step of 100 ms.

/** The two filters of BS.1770 as analogue prototypes, which give its table at 48 kHz. */
const SHELF = { hertz: 1681.974450955533, q: 0.7071752369554196, decibels: 3.999843853973347 };
const SHELF_MIDDLE = 0.4996667741545416;
const HIGH_PASS = { hertz: 38.13547087602444, q: 0.5003270373238773 };

const ABSOLUTE_GATE = -70;
const MOMENTARY_STEPS = 4;
const SHORT_TERM_STEPS = 30;

/** By channel count, in WAV order: 1.41 for surrounds, and nothing for LFE. */
const WEIGHTS: Record<number, readonly number[] | undefined> = {
  4: [1, 1, 1.41, 1.41],
  5: [1, 1, 1, 1.41, 1.41],
  6: [1, 1, 1, 0, 1.41, 1.41],
  7: [1, 1, 1, 0, 1.41, 1.41, 1.41],
  8: [1, 1, 1, 0, 1.41, 1.41, 1.41, 1.41],
};

export const weightOf = (channel: number, channels: number): number =>
  channel < channels ? (WEIGHTS[channels]?.[channel] ?? 1) : 0;

/** The coefficients that the `weigh` kernel takes, by the bilinear transform. */
export function kWeighting(sampleRate: number): number[] {
  const design = ({ hertz, q }: typeof HIGH_PASS): { k: number; a0: number; feedback: number[] } => {
    const k = Math.tan(Math.PI * Math.min(hertz / sampleRate, 0.45));
    const a0 = 1 + k / q + k * k;
    return { k, a0, feedback: [(2 * (1 - k * k)) / a0, -(1 - k / q + k * k) / a0] };
  };
  const { k, a0, feedback } = design(SHELF);
  const high = 10 ** (SHELF.decibels / 20);
  const middle = (high ** SHELF_MIDDLE * k) / SHELF.q;
  const forward = [high + middle + k * k, 2 * (k * k - high), high - middle + k * k];
  return [...forward.map((b) => b / a0), ...feedback, ...design(HIGH_PASS).feedback];
}

export const toLufs = (power: number): number => -0.691 + 10 * Math.log10(power);

const mean = (values: Float64Array): number =>
  values.reduce((sum, value) => sum + value, 0) / (values.length || 1);

/** The power of each run of `length` steps that passes the absolute gate, and one `relative` LU under their mean. */
function gatedPowers(steps: Float64Array, length: number, relative: number): Float64Array {
  const powers = steps.subarray(length - 1).map((_, first) => mean(steps.subarray(first, first + length)));
  const audible = powers.filter((power) => toLufs(power) > ABSOLUTE_GATE);
  const gate = mean(audible) * 10 ** (-relative / 10);
  return audible.filter((power) => power > gate);
}

/** Sound too short for one block of 400 ms is measured as a whole, by its mean `power`. */
export function integratedLoudness(steps: Float64Array, power: number): number {
  const isShort = steps.length < MOMENTARY_STEPS;
  return toLufs(
    mean(isShort ? gatedPowers(Float64Array.of(power), 1, 10) : gatedPowers(steps, MOMENTARY_STEPS, 10)),
  );
}

/** Percentiles are by nearest rank, as ffmpeg takes them. */
export function loudnessRange(steps: Float64Array): number {
  const powers = gatedPowers(steps, SHORT_TERM_STEPS, 20).sort();
  const percentile = (share: number): number =>
    toLufs(powers[Math.max(0, Math.round(powers.length * share) - 1)]);
  return powers.length > 0 ? percentile(0.95) - percentile(0.1) : 0;
}
