// Mid/side coding, ISO/IEC 14496-3 §4.6.8.1. Noise in either of the two reaches both ears, so each is held to
// both channels' thresholds, and a slot is joined only where that is still cheaper.
import { productOf } from './slots';
import { CORRELATED, Frame, MID_SIDE } from './state';

/** The correlation above which channels count as alike. */
const ALIKE: f32 = 0.8;

/** `price` is what a bit is worth in weighted error. */
export function chooseStereo(frame: Frame, price: f32): void {
  const left = frame.block(0);
  const right = frame.block(1);
  for (let slot = 0, slots = frame.slots; slot < slots; slot++) {
    const from = frame.startOf(slot);
    const to = frame.startOf(slot + 1);
    const at = slot << 2;
    const leftEnergy = load<f32>(left.energies + at);
    const rightEnergy = load<f32>(right.energies + at);
    const leftWeight = load<f32>(left.weights + at);
    const rightWeight = load<f32>(right.weights + at);
    const shared: f32 = 2 * productOf(left.spectrum, right.spectrum, from, to);
    const sum = leftEnergy + rightEnergy;
    const weight = leftWeight + rightWeight;
    // Bits go as the logarithm of each factor, so the products can be compared.
    const floor = price * 0.5 * <f32>((to - from) >> 2);
    const apart = (floor + leftEnergy * leftWeight) * (floor + rightEnergy * rightWeight);
    const joined =
      (floor + ((sum + shared) * weight) / 4) * (floor + (max<f32>(sum - shared, 0) * weight) / 4);
    const joins = joined < apart;
    store<u8>(frame.stereo + slot, (joins ? MID_SIDE : 0) | (shared > ALIKE * sum ? CORRELATED : 0));
    if (!joins) continue;
    store<f32>(left.weights + at, weight);
    store<f32>(right.weights + at, weight);
    for (let line = from; line < to; line += 16) {
      const halfLeft = f32x4.mul(v128.load(left.spectrum + line), f32x4.splat(0.5));
      const halfRight = f32x4.mul(v128.load(right.spectrum + line), f32x4.splat(0.5));
      v128.store(left.spectrum + line, f32x4.add(halfLeft, halfRight));
      v128.store(right.spectrum + line, f32x4.sub(halfLeft, halfRight));
    }
  }
}
