// Chooses each slot's codebook. A trellis over all books at once, a lane each, weighs the bits of the lines
// against the cost of starting a section.
import { NOISE_BOOK, ZERO_BOOK } from '../tables/codebooks';
import { EIGHT_SHORT } from '../tables/windows';
import { IMPOSSIBLE, pairBits, pairIndex, quadBits, quadIndex } from './codewords';
import { Coding } from './coding';
import { Frame } from './state';

/** The first vector's lanes are the zero book, the quad books and noise. The second's are the pair books. */
const LANE_BOOKS = memory.data<u8>([0, 1, 2, 3, 4, 13, 0, 0, 5, 6, 7, 8, 9, 10, 11, 0]);
/** For each band: a bit for each lane that starts a section there, and above them the best lane before it. */
const CHOICES = memory.data(64 * 4, 16);


@inline
function leastLane(lanes: v128): v128 {
  let least = i16x8.min_u(lanes, v128.shuffle<u64>(lanes, lanes, 1, 0));
  least = i16x8.min_u(least, v128.shuffle<u32>(least, least, 1, 0, 3, 2));
  return i16x8.min_u(least, v128.shuffle<u16>(least, least, 1, 0, 3, 2, 5, 4, 7, 6));
}


@inline
function maskOf(low: v128, high: v128): u32 {
  return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
}

function chooseForGroup(frame: Frame, coding: Coding, firstSlot: i32, bands: i32): void {
  const impossible = i16x8.splat(IMPOSSIBLE);
  const sectionBits = i16x8.splat(frame.sequence == EIGHT_SHORT ? 4 + 3 : 4 + 5);
  // Both count from the best path so far.
  let quadCosts = impossible;
  let pairCosts = impossible;
  let best: u32 = 0;
  for (let band = 0; band < bands; band++) {
    const slot = firstSlot + band;
    const from = coding.symbols + (frame.startOf(slot) >> 1);
    const to = coding.symbols + (frame.startOf(slot + 1) >> 1);
    const kind = <i32>load<u8>(coding.kinds + slot);
    let quads = impossible;
    let pairs = impossible;
    if (kind == NOISE_BOOK) {
      quads = i16x8.replace_lane(quads, 5, 0);
    } else {
      // An empty slot needs a scalefactor, of one bit, only in another book.
      const start = i16x8.splat(<i16>(kind == ZERO_BOOK));
      pairs = start;
      for (let at = from; at < to; at += 8)
        pairs = i16x8.add_sat_u(pairs, i16x8.add(pairBits(pairIndex(at)), pairBits(pairIndex(at + 4))));
      if (fitsQuads(from, to, pairs)) {
        quads = start;
        for (let at = from; at < to; at += 8) quads = i16x8.add_sat_u(quads, quadBits(quadIndex(at)));
        if (kind == ZERO_BOOK) quads = i16x8.replace_lane(quads, 0, 0);
      }
    }
    store<u32>(
      CHOICES + (band << 2),
      (best << 16) | maskOf(i16x8.gt_u(quadCosts, sectionBits), i16x8.gt_u(pairCosts, sectionBits)),
    );
    quadCosts = i16x8.add_sat_u(i16x8.min_u(quadCosts, sectionBits), quads);
    pairCosts = i16x8.add_sat_u(i16x8.min_u(pairCosts, sectionBits), pairs);
    const least = leastLane(i16x8.min_u(quadCosts, pairCosts));
    best = ctz(maskOf(i16x8.eq(quadCosts, least), i16x8.eq(pairCosts, least)));
    quadCosts = i16x8.sub(quadCosts, least);
    pairCosts = i16x8.sub(pairCosts, least);
  }
  for (let band = bands - 1; band >= 0; band--) {
    store<u8>(coding.books + firstSlot + band, load<u8>(LANE_BOOKS + best));
    const choice = load<u32>(CHOICES + (band << 2));
    if ((choice >> best) & 1) best = choice >> 16;
  }
}

/** Whether every value is within ±2. Book 5's count rules out most slots at once. */
@inline
function fitsQuads(from: usize, to: usize, pairs: v128): bool {
  if (i16x8.extract_lane_u(pairs, 0) >= <u16>IMPOSSIBLE) return false;
  let largest = i16x8.splat(0);
  for (let at = from; at < to; at += 8)
    largest = i16x8.max_u(largest, i16x8.sub(v128.load64_splat(at), i16x8.splat(14)));
  return !v128.any_true(i16x8.gt_u(largest, i16x8.splat(4)));
}

/** Fills `coding.books` for the first `bands` bands of every group. */
export function chooseBooks(frame: Frame, coding: Coding, bands: i32): void {
  for (let group = 0; group < frame.groups; group++)
    chooseForGroup(frame, coding, group * frame.bands, bands);
}
