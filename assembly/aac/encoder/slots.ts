// Measures of the lines in each of a frame's slots.
import { greatestOf, sumOf, sumsOf } from '../../dsp/lanes';
import { Block, Frame } from './state';

/** The mean of √|x| over the fourth root of the variance, for Gaussian lines. */
const NOISE_FORM: f32 = 0.822;


@inline
export function productOf(first: usize, second: usize, from: usize, to: usize): f32 {
  let sum = f32x4.splat(0);
  for (let at = from; at < to; at += 16)
    sum = f32x4.add(sum, f32x4.mul(v128.load(first + at), v128.load(second + at)));
  return sumOf(sum);
}

export function measureEnergies(frame: Frame, block: Block): void {
  for (let slot = 0, slots = frame.slots; slot < slots; slot++) {
    store<f32>(
      block.energies + (slot << 2),
      productOf(block.spectrum, block.spectrum, frame.startOf(slot), frame.startOf(slot + 1)),
    );
  }
}

/** Lines in each of the four slots from byte `at` of a slot array. */
@inline
export function lineCounts(frame: Frame, at: usize): v128 {
  const bytes = i32x4.sub(v128.load(frame.starts + at, 4), v128.load(frame.starts + at));
  return f32x4.convert_i32x4_s(i32x4.max_s(i32x4.shr_s(bytes, 2), i32x4.splat(1)));
}

/** Fills all of a block's arrays from its final spectrum and its weights. They are padded with empty slots. */
export function describeSlots(frame: Frame, block: Block): void {
  const end = (<usize>frame.slots) << 2;
  for (let at: usize = 0; at < end; at += 4) {
    let energy = f32x4.splat(0);
    let roots = energy;
    let peak = energy;
    const stop = block.spectrum + load<usize>(frame.starts + at, 4);
    for (let line = block.spectrum + load<usize>(frame.starts + at); line < stop; line += 16) {
      const magnitudes = f32x4.abs(v128.load(line));
      energy = f32x4.add(energy, f32x4.mul(magnitudes, magnitudes));
      roots = f32x4.add(roots, f32x4.sqrt(magnitudes));
      peak = f32x4.pmax(peak, magnitudes);
    }
    const sums = sumsOf(energy, roots, energy, roots);
    v128.store32_lane(block.energies + at, sums, 0);
    v128.store32_lane(block.activeLines + at, sums, 1);
    store<f32>(block.peaks + at, greatestOf(peak));
  }
  for (let array = block.weights; array <= block.activeLines; array += block.energies - block.weights)
    v128.store(array + end, f32x4.splat(0));
  for (let at: usize = 0; at < end; at += 16) {
    const lines = lineCounts(frame, at);
    const meanEnergy = f32x4.div(v128.load(block.energies + at), lines);
    const noiseRoot = f32x4.mul(
      f32x4.sqrt(f32x4.sqrt(f32x4.add(meanEnergy, f32x4.splat(1e-20)))),
      f32x4.splat(NOISE_FORM),
    );
    v128.store(
      block.activeLines + at,
      f32x4.pmin(lines, f32x4.div(v128.load(block.activeLines + at), noiseRoot)),
    );
    v128.store(block.levels + at, f32x4.mul(meanEnergy, v128.load(block.weights + at)));
  }
}
