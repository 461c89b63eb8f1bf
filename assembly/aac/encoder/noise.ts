// Perceptual noise substitution, ISO/IEC 14496-3 §4.6.13: a slot that is not worth its bits keeps its energy.
import { exp2, log2 } from '../../dsp/logarithm';
import { NOISE_BOOK, ZERO_BOOK } from '../tables/codebooks';
import { Coding } from './coding';
import { Block, CORRELATED, Frame, MID_SIDE } from './state';

/** Slightly too little noise is less audible than too much. */
const NOISE_SHARE: f32 = 0.75;
/** A hole that costs less than this is left. */
const WORTHWHILE_BITS: f32 = 3;

/** The energy of the slot's noisy part, or 0 if that would not be missed. */
function noiseEnergy(frame: Frame, block: Block, slot: i32, energy: f32, weight: f32): f32 {
  const flatness =
    (load<f32>(block.activeLines + (slot << 2)) * 4) / <f32>(frame.startOf(slot + 1) - frame.startOf(slot));
  const noise = NOISE_SHARE * energy * flatness * flatness * flatness * flatness;
  return noise * weight > WORTHWHILE_BITS ? noise : 0;
}

function substitute(coding: Coding, slot: i32, energy: f32): void {
  if (energy == 0) return;
  store<u8>(coding.kinds + slot, NOISE_BOOK);
  store<i16>(coding.scalefactors + (slot << 1), <i32>nearest(min<f32>(max<f32>(2 * log2(energy), -60), 150)));
}

/**
 * Fills the holes from band `noiseBand` up, and writes each slot's ms_used to `midSide`. `second` is the same as
 * `first` for a single channel. Channels that are much alike get none, since separate noise would widen them.
 */
export function fillHoles(
  frame: Frame,
  first: Coding,
  second: Coding,
  noiseBand: i32,
  logPrice: f32,
  midSide: usize,
): void {
  const inversePrice = exp2(-logPrice);
  const isPair = first != second;
  for (let slot = 0, slots = frame.slots; slot < slots; slot++) {
    const stereo = isPair ? load<u8>(frame.stereo + slot) : 0;
    store<u8>(midSide + slot, stereo & MID_SIDE);
    if (noiseBand >= frame.bands || slot % frame.bands < noiseBand || stereo & CORRELATED) continue;
    const at = slot << 2;
    if (
      stereo & MID_SIDE &&
      (load<u8>(first.kinds + slot) != ZERO_BOOK || load<u8>(second.kinds + slot) != ZERO_BOOK)
    )
      continue;
    store<u8>(midSide + slot, 0);
    for (let channel = 0; channel <= <i32>isPair; channel++) {
      const coding = channel ? second : first;
      const block = frame.block(channel);
      if (load<u8>(coding.kinds + slot) != ZERO_BOOK) continue;
      // Left and right each have the energy of mid and side together, and half their weight.
      const energy =
        load<f32>(block.energies + at) + (stereo ? load<f32>(frame.block(1 - channel).energies + at) : 0);
      const weight = load<f32>(block.weights + at) * (stereo ? <f32>0.5 : 1) * inversePrice;
      substitute(coding, slot, noiseEnergy(frame, block, slot, energy, weight));
    }
  }
}
