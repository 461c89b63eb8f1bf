// Chooses scalefactors and quantises, ISO/IEC 14496-3 §4.6.1 and §4.6.2.
//
// Every choice minimises weighted error ÷ price + bits. Theory gives each slot's best step; the four steps
// around it are tried on the lines themselves, and a trellis picks among them, counting what each change of
// scalefactor costs.
import { leastOf, sumsOf } from '../../dsp/lanes';
import { exp2, log2x4 } from '../../dsp/logarithm';
import { SCALEFACTOR_INDEX_OFFSET, SCALEFACTOR_LENGTHS, ZERO_BOOK } from '../tables/codebooks';
import { SCALEFACTOR_OFFSET } from '../tables/syntax';
import { CODED, Coding, SYMBOL_BIAS } from './coding';
import { lineCounts } from './slots';
import { Block, Frame } from './state';

/** Theory gives 2.3. Rounding towards zero favours coarser steps. */
const STEP_BIAS: f32 = 3;
/** What a sign adds to a value that is not zero, less what the codebooks gain by adapting. */
const SIGN_BITS: f32 = 0.7;
const LEAN: f32 = 0.09;
const DEAD_ZONE: f32 = 0.66;
/** What an unsent slot costs for each unit of weighted energy: as a hole, and filled with noise. */
const HOLE_COST: f32 = 1.2;
const NOISE_COST: f32 = 0.85;
const SCALEFACTOR_BITS: f32 = 2;

/** Scalefactors lie on a grid this coarse, so that four candidates reach far and neighbours often agree. */
const GRID = 2;
const LOWEST = -SCALEFACTOR_OFFSET / GRID;
const POSITIONS = 256 / GRID;
/** How far apart two slots' lowest candidates may be, for a difference within ±60. */
const REACH = SCALEFACTOR_INDEX_OFFSET / GRID - 3;
const MAGIC: f32 = 12582912;

/** By grid position: step^(-3/4). */
const INVERSE_STEPS = memory.data((POSITIONS + 4) * 4, 16);
/** By difference of positions: the bits that state it. */
const CHANGE_BITS = memory.data((2 * REACH + 8) * 4, 16) + (REACH + 3) * 4;

/** For each line, |x|^(3/4). */
const COMPRESSED = memory.data(4096, 16);
/** For each slot: its lowest candidate, the lowest that is legal, and the trellis's costs and choices. */
const FIRSTS = memory.data(128 * 4, 16);
const FLOORS = memory.data(128 * 4, 16);
const PATHS = memory.data(128 * 16, 16);

export function prepareQuantiser(): void {
  // 2^(-3/16) to the power of the grid.
  let ratio = 1.0;
  for (let i = 0; i < GRID; i++) ratio *= 0.8781260801866497;
  let inverse = 1.0;
  for (let i = LOWEST; i < 0; i++) inverse /= ratio;
  for (let position = 0; position < POSITIONS + 4; position++, inverse *= ratio)
    store<f32>(INVERSE_STEPS + position * 4, <f32>inverse);
  for (let change = -REACH - 3; change <= REACH + 3; change++) {
    store<f32>(
      CHANGE_BITS + change * 4,
      <f32>load<u8>(SCALEFACTOR_LENGTHS + SCALEFACTOR_INDEX_OFFSET + change * GRID),
    );
  }
}

/** Rounds, leaning towards zero, and most of all to zero itself: smaller values are cheaper. */
@inline
function round(scaled: v128, lean: v128, deadZone: v128): v128 {
  return v128.and(f32x4.nearest(f32x4.sub(scaled, lean)), f32x4.gt(scaled, deadZone));
}

/** Fills `FIRSTS`, as grid positions from 0. */
function placeCandidates(frame: Frame, block: Block, logPrice: f32): void {
  const end = (<usize>frame.slots) << 2;
  for (let at: usize = 0; at < end; at += 16) {
    const tiny = f32x4.splat(1e-30);
    const logEnergy = log2x4(
      f32x4.add(f32x4.div(v128.load(block.energies + at), lineCounts(frame, at)), tiny),
    );
    const logWeight = log2x4(f32x4.add(v128.load(block.weights + at), tiny));
    const logPeak = f32x4.mul(
      log2x4(f32x4.add(v128.load(block.peaks + at), tiny)),
      f32x4.splat(4.0 / <f32>GRID),
    );
    // The error of a step is (4/27) step^1.5 Σ√|x|, and halving it costs half a bit a line.
    const ideal = f32x4.mul(
      f32x4.sub(
        f32x4.splat(logPrice + STEP_BIAS),
        f32x4.add(logWeight, f32x4.mul(logEnergy, f32x4.splat(0.25))),
      ),
      f32x4.splat(8.0 / 3 / <f32>GRID),
    );
    // The coarsest candidate must leave the peak at 1, and the finest at 8191.
    const first = f32x4.nearest(
      f32x4.pmin(f32x4.sub(ideal, f32x4.splat(1.5)), f32x4.sub(logPeak, f32x4.splat(2.5))),
    );
    const floor = f32x4.pmax(
      f32x4.ceil(f32x4.sub(logPeak, f32x4.splat(69.2 / <f32>GRID))),
      f32x4.splat(<f32>LOWEST),
    );
    const bias = f32x4.splat(MAGIC - <f32>LOWEST);
    v128.store(FLOORS + at, i32x4.sub(f32x4.add(floor, bias), f32x4.splat(MAGIC)));
    v128.store(
      FIRSTS + at,
      i32x4.min_s(
        i32x4.sub(f32x4.add(f32x4.pmax(first, floor), bias), f32x4.splat(MAGIC)),
        i32x4.splat(POSITIONS - 4),
      ),
    );
  }
}

/** Brings the candidates of the slots that may be coded within reach of each other. */
function confine(slots: i32, kinds: usize): void {
  let lowest = POSITIONS;
  let highestFloor = 0;
  for (let slot = 0; slot < slots; slot++) {
    if (load<u8>(kinds + slot) == ZERO_BOOK) continue;
    lowest = min(lowest, load<i32>(FIRSTS + (slot << 2)));
    highestFloor = max(highestFloor, load<i32>(FLOORS + (slot << 2)));
  }
  lowest = max(lowest, highestFloor - REACH);
  for (let at = FIRSTS; at < FIRSTS + (slots << 2); at += 16) {
    v128.store(at, i32x4.min_s(i32x4.max_s(v128.load(at), i32x4.splat(lowest)), i32x4.splat(lowest + REACH)));
  }
}

/** The squared error of four lines, over step^1.5. Its slope is 4/3 around a value, and 1 around zero. */
@inline
function errorOf(scaled: v128, values: v128, roots: v128, deadZone: v128): v128 {
  const miss = f32x4.sub(scaled, values);
  const steeper = v128.and(f32x4.mul(roots, f32x4.splat(7.0 / 9)), f32x4.gt(scaled, deadZone));
  return f32x4.mul(f32x4.mul(miss, miss), f32x4.add(roots, steeper));
}

/** The bits of `lines` values whose magnitudes add up to `sums`, if they fall off geometrically. */
@inline
function bitsOf(sums: v128, lines: f32): v128 {
  const mean = f32x4.add(f32x4.div(sums, f32x4.splat(lines)), f32x4.splat(1e-6));
  const more = f32x4.add(mean, f32x4.splat(1));
  const share = f32x4.div(mean, more);
  // Above a mean of 8, the logarithm of the share is too close to 0 to be approximated.
  const tail = f32x4.pmin(f32x4.mul(f32x4.neg(mean), log2x4(share)), f32x4.splat(1.4427));
  const steady = v128.bitselect(f32x4.splat(1.4), tail, f32x4.gt(mean, f32x4.splat(8)));
  return f32x4.mul(
    f32x4.add(f32x4.add(log2x4(more), steady), f32x4.mul(share, f32x4.splat(SIGN_BITS))),
    f32x4.splat(lines),
  );
}

/** What each of a slot's four candidates costs, in bits. `weight` is over the price. */
function tryCandidates(spectrum: usize, from: usize, to: usize, first: i32, weight: f32): v128 {
  const lean = f32x4.splat(LEAN);
  const deadZone = f32x4.splat(DEAD_ZONE);
  const inverseSteps = INVERSE_STEPS + (first << 2);
  let error0 = f32x4.splat(0);
  let error1 = error0;
  let error2 = error0;
  let error3 = error0;
  let sum0 = error0;
  let sum1 = error0;
  let sum2 = error0;
  let sum3 = error0;
  for (let at = from; at < to; at += 16) {
    const roots = f32x4.sqrt(f32x4.abs(v128.load(spectrum + at)));
    const compressed = f32x4.mul(roots, f32x4.sqrt(roots));
    v128.store(COMPRESSED + at, compressed);
    let scaled = f32x4.mul(compressed, v128.load32_splat(inverseSteps));
    let values = round(scaled, lean, deadZone);
    error0 = f32x4.add(error0, errorOf(scaled, values, roots, deadZone));
    sum0 = f32x4.add(sum0, values);
    scaled = f32x4.mul(compressed, v128.load32_splat(inverseSteps, 4));
    values = round(scaled, lean, deadZone);
    error1 = f32x4.add(error1, errorOf(scaled, values, roots, deadZone));
    sum1 = f32x4.add(sum1, values);
    scaled = f32x4.mul(compressed, v128.load32_splat(inverseSteps, 8));
    values = round(scaled, lean, deadZone);
    error2 = f32x4.add(error2, errorOf(scaled, values, roots, deadZone));
    sum2 = f32x4.add(sum2, values);
    scaled = f32x4.mul(compressed, v128.load32_splat(inverseSteps, 12));
    values = round(scaled, lean, deadZone);
    error3 = f32x4.add(error3, errorOf(scaled, values, roots, deadZone));
    sum3 = f32x4.add(sum3, values);
  }
  const inverses = v128.load(inverseSteps);
  const errors = f32x4.div(
    f32x4.mul(sumsOf(error0, error1, error2, error3), f32x4.splat(weight)),
    f32x4.mul(inverses, inverses),
  );
  const sums = sumsOf(sum0, sum1, sum2, sum3);
  const empty = v128.and(f32x4.eq(sums, f32x4.splat(0)), f32x4.splat(1e30));
  return f32x4.add(f32x4.add(errors, empty), bitsOf(sums, <f32>((to - from) >> 2)));
}

/** The cost of reaching each candidate from candidate `lane` of the slot before, with `lane` in the low bits. */
@inline
function arrive(costs: v128, changes: usize, lane: i32): v128 {
  return v128.or(
    v128.and(f32x4.add(costs, v128.load(changes - lane * 4)), i32x4.splat(~3)),
    i32x4.splat(lane),
  );
}


@inline
function bestArrivals(costs: v128, change: i32): v128 {
  const changes = CHANGE_BITS + (change << 2);
  const low = f32x4.pmin(
    arrive(v128.shuffle<f32>(costs, costs, 0, 0, 0, 0), changes, 0),
    arrive(v128.shuffle<f32>(costs, costs, 1, 1, 1, 1), changes, 1),
  );
  const high = f32x4.pmin(
    arrive(v128.shuffle<f32>(costs, costs, 2, 2, 2, 2), changes, 2),
    arrive(v128.shuffle<f32>(costs, costs, 3, 3, 3, 3), changes, 3),
  );
  return f32x4.pmin(low, high);
}

function quantiseSlot(spectrum: usize, coding: Coding, from: usize, to: usize, position: i32): void {
  const lean = f32x4.splat(LEAN);
  const deadZone = f32x4.splat(DEAD_ZONE);
  const inverseStep = v128.load32_splat(INVERSE_STEPS + (position << 2));
  for (let at = from; at < to; at += 16) {
    const values = i32x4.sub(
      f32x4.add(
        round(f32x4.mul(v128.load(COMPRESSED + at), inverseStep), lean, deadZone),
        f32x4.splat(MAGIC),
      ),
      f32x4.splat(MAGIC),
    );
    const signs = i32x4.shr_s(v128.load(spectrum + at), 31);
    const signed = i32x4.sub(v128.xor(i32x4.min_s(values, i32x4.splat(SYMBOL_BIAS)), signs), signs);
    const both = i16x8.narrow_i32x4_s(i32x4.add(signed, i32x4.splat(SYMBOL_BIAS)), values);
    v128.store64_lane(coding.symbols + (at >> 1), both, 0);
    v128.store64_lane(coding.magnitudes + (at >> 1), both, 1);
  }
}

/**
 * Fills `coding`'s kinds, scalefactors and lines. From band `noiseBand` on, noise will fill the slots that are left out.
 */
export function quantise(frame: Frame, block: Block, coding: Coding, logPrice: f32, noiseBand: i32): void {
  const slots = frame.slots;
  const inversePrice = exp2(-logPrice);
  const holeCost = HOLE_COST * inversePrice;
  placeCandidates(frame, block, logPrice);
  for (let slot = 0; slot < slots; slot++) {
    // One line at 1 costs several bits, and saves at most its own energy.
    const peak = load<f32>(block.peaks + (slot << 2));
    const gain = peak * peak * load<f32>(block.weights + (slot << 2)) * inversePrice;
    store<u8>(coding.kinds + slot, gain > 2 && peak > 1e-4 ? CODED : ZERO_BOOK);
  }
  confine(slots, coding.kinds);

  let costs = f32x4.splat(0);
  let previousFirst = -1;
  for (let slot = 0, band = 0; slot < slots; slot++, band = band + 1 == frame.bands ? 0 : band + 1) {
    if (load<u8>(coding.kinds + slot) == ZERO_BOOK) continue;
    const first = load<i32>(FIRSTS + (slot << 2));
    const weight = load<f32>(block.weights + (slot << 2));
    const own = tryCandidates(
      block.spectrum,
      frame.startOf(slot),
      frame.startOf(slot + 1),
      first,
      weight * inversePrice,
    );
    const least = leastOf(own);
    const fills = band >= noiseBand && load<u8>(frame.stereo + slot) == 0;
    const unsent =
      load<f32>(block.energies + (slot << 2)) * weight * (fills ? NOISE_COST * inversePrice : holeCost);
    if (!(f32x4.extract_lane(least, 0) + SCALEFACTOR_BITS < min<f32>(unsent, 1e29))) {
      store<u8>(coding.kinds + slot, ZERO_BOOK);
      continue;
    }
    const arrivals = previousFirst < 0 ? costs : bestArrivals(costs, first - previousFirst);
    v128.store(PATHS + (slot << 4), arrivals);
    costs = f32x4.add(arrivals, f32x4.sub(own, least));
    previousFirst = first;
  }

  let lane = ctz(i32x4.bitmask(f32x4.eq(costs, leastOf(costs))));
  for (let slot = slots - 1; slot >= 0; slot--) {
    const from = frame.startOf(slot);
    const to = frame.startOf(slot + 1);
    if (load<u8>(coding.kinds + slot) == ZERO_BOOK) {
      for (let at = from; at < to; at += 16)
        v128.store64_lane(coding.symbols + (at >> 1), i16x8.splat(<i16>SYMBOL_BIAS), 0);
      continue;
    }
    const position = load<i32>(FIRSTS + (slot << 2)) + lane;
    store<i16>(coding.scalefactors + (slot << 1), (position + LOWEST) * GRID);
    quantiseSlot(block.spectrum, coding, from, to, position);
    lane = load<i32>(PATHS + (slot << 4) + (lane << 2)) & 3;
  }
}
