// How sound moves within a frame. A long block spreads its noise evenly over its window, where only the
// quietest moment can mask it. The ratio of mean energy to that mask says how much finer it must be coded, and
// when short blocks do better.
//
// An envelope has a vector for every 128 samples: the energy of the middle and of the top of the spectrum,
// for an element's first channel and then its second.
import { greatestOf, sumsOf } from '../../dsp/lanes';
import { exp2 } from '../../dsp/logarithm';
import { SHORT_LINES } from '../tables/bands';
import { LONG_START, LONG_STOP } from '../tables/windows';

const MASKING_SECONDS: f32 = 0.009;
/** Step energies that are too faint to matter. */
const MIDDLE_FLOOR: f32 = 1e-6;
const TOP_FLOOR: f32 = 1e-5;
/** Exposures above which short blocks do better. */
const MIDDLE_ATTACK: f32 = 5;
const TOP_ATTACK: f32 = 8;
const MOST_EXPOSURE: f32 = 100;

const STEP_BYTES: usize = SHORT_LINES * 4;
/** Steps that a frame looks back over, before its window. It is finite, so every segment decides alike. */
const MEMORY = 8;
/** The squared rising half of a long window, a step at a time. */
const RISE = memory.data<f32>([0.01, 0.084, 0.222, 0.402, 0.598, 0.778, 0.916, 0.99]);
const INVERSE_MASKS = memory.data(16 * 16, 16);

/** Makes samples safe to transform: finite, within ±4, and never denormal. Returns the loudest step's mean square. */
export function sanitise(row: usize, steps: i32): f32 {
  let loudest = f32x4.splat(0);
  for (let step = 0; step < steps; step++) {
    let energy = f32x4.splat(0);
    for (const end = row + STEP_BYTES; row < end; row += 16) {
      const raw = v128.load(row);
      const audible = v128.and(raw, f32x4.gt(f32x4.abs(raw), f32x4.splat(1e-9)));
      const samples = f32x4.pmin(f32x4.pmax(audible, f32x4.splat(-4)), f32x4.splat(4));
      v128.store(row, samples);
      energy = f32x4.add(energy, f32x4.mul(samples, samples));
    }
    loudest = f32x4.pmax(loudest, energy);
  }
  return greatestOf(loudest) / <f32>(SHORT_LINES >> 2);
}

/** Fills one channel's half of each vector. The first and third differences serve as the two filters. */
export function measureEnvelope(row: usize, steps: i32, envelope: usize): void {
  for (let step = 0; step < steps; step++, envelope += 16) {
    let middle = f32x4.splat(0);
    let top = middle;
    for (const end = row + STEP_BYTES; row < end; row += 16) {
      const inner = f32x4.sub(v128.load(row - 4), v128.load(row - 8));
      const third = f32x4.sub(
        f32x4.sub(v128.load(row), v128.load(row - 12)),
        f32x4.mul(inner, f32x4.splat(3)),
      );
      middle = f32x4.add(middle, f32x4.mul(inner, inner));
      top = f32x4.add(top, f32x4.mul(third, third));
    }
    v128.store64_lane(envelope, sumsOf(middle, top, middle, top), 0);
  }
}

/** Judges the frames of one element. */
@unmanaged
export class Envelope {
  floor: v128;
  /** Of the current frame's window: 16 steps, the middle eight its own. */
  steps: usize;
  decay: f32;

  configure(sampleRate: f32): void {
    this.decay = exp2((-1.4427 * <f32>SHORT_LINES) / sampleRate / MASKING_SECONDS);
    this.floor = f32x4(MIDDLE_FLOOR, TOP_FLOOR, MIDDLE_FLOOR, TOP_FLOOR);
  }

  /** Moves to the window that starts at `steps`. */
  moveTo(steps: usize): void {
    this.steps = steps;
    const decay = f32x4.splat(this.decay);
    const uptake = f32x4.splat(1 - this.decay);
    let previous = v128.load(steps - MEMORY * 16);
    let held = previous;
    for (let step = 1 - MEMORY; step < 16; step++) {
      const energy = v128.load(steps + step * 16);
      const now = f32x4.mul(f32x4.add(energy, previous), f32x4.splat(0.5));
      held = f32x4.add(f32x4.mul(held, decay), f32x4.mul(now, uptake));
      previous = energy;
      if (step >= 0)
        v128.store(
          INVERSE_MASKS + step * 16,
          f32x4.div(f32x4.splat(1), f32x4.add(f32x4.pmax(held, now), this.floor)),
        );
    }
  }

  /** Whether the frame's own span needs short blocks. */
  hasAttack(): bool {
    let energy = f32x4.splat(0);
    let inverse = v128.load(INVERSE_MASKS + 3 * 16);
    for (let step = 4; step < 12; step++) {
      energy = f32x4.add(energy, v128.load(this.steps + step * 16));
      inverse = f32x4.add(inverse, v128.load(INVERSE_MASKS + step * 16));
    }
    return v128.any_true(
      f32x4.gt(
        f32x4.mul(energy, inverse),
        f32x4.mul(f32x4(MIDDLE_ATTACK, TOP_ATTACK, MIDDLE_ATTACK, TOP_ATTACK), f32x4.splat(8 * 9)),
      ),
    );
  }

  /** How many times more audible a long block's noise is than it would be in steady sound; at least 1. */
  exposure(sequence: i32): v128 {
    let energy = f32x4.splat(0);
    let inverse = energy;
    for (let step = 0; step < 16; step++) {
      const rise = min(step, 15 - step);
      const isSteep = sequence == (step < 8 ? LONG_STOP : LONG_START);
      const share = f32x4.splat((isSteep ? <f32>(rise >= 4) : load<f32>(RISE + rise * 4)) / 8);
      energy = f32x4.add(energy, f32x4.mul(share, v128.load(this.steps + step * 16)));
      inverse = f32x4.add(inverse, f32x4.mul(share, v128.load(INVERSE_MASKS + step * 16)));
    }
    return f32x4.pmin(f32x4.pmax(f32x4.mul(energy, inverse), f32x4.splat(1)), f32x4.splat(MOST_EXPOSURE));
  }
}
