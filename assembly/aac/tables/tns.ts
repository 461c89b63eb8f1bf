// Temporal noise shaping's coefficients, ISO/IEC 14496-3 §4.6.9.3.
import { sine } from '../../dsp/complex';

/** The highest order in AAC-LC. */
export const MAX_TNS_ORDER = 12;

/** Reflection coefficients for the indexes -8 to 7: at three bits, then at four. */
const REFLECTIONS = memory.data(2 * 16 * 4, 16);

export function prepareTns(): void {
  for (let fine = 0; fine < 2; fine++) {
    for (let index = -8; index < 8; index++) {
      const steps = <f64>(4 << fine) + (index < 0 ? 0.5 : -0.5);
      store<f32>(REFLECTIONS + ((fine * 16 + index + 8) << 2), <f32>sine((index * Math.PI) / (2 * steps)));
    }
  }
}


@inline
export function reflectionOf(index: i32, fine: i32): f32 {
  return load<f32>(REFLECTIONS + ((fine * 16 + index + 8) << 2));
}

/** Raises the predictor at `taps` (a[1] first) from `order` to `order + 1`. */
export function stepUp(taps: usize, order: i32, reflection: f32): void {
  for (let low = taps, high = taps + ((order - 1) << 2); low <= high; low += 4, high -= 4) {
    const first = load<f32>(low);
    const last = load<f32>(high);
    store<f32>(low, first + reflection * last);
    store<f32>(high, last + reflection * first);
  }
  store<f32>(taps + (order << 2), reflection);
}
