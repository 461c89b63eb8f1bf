// One channel of Apple Lossless: an adaptive Golomb code, then a predictor that adapts by the sign of its error.
import { unfold } from '../bits/folded';
import { BitReader } from '../bits/reader';

/** Unary prefixes this long announce a plain value. */
const ESCAPE: u32 = 9;
/** The running mean has this many fractional bits. */
const MEAN_SHIFT: u32 = 9;
/** A predictor of this order is a plain first difference. */
export const FIRST_DIFFERENCE = 31;


@inline
export function signExtend(value: i32, width: u32): i32 {
  return (value << (32 - width)) >> (32 - width);
}

/** A Golomb code with the modulus 2^k - 1. */
@inline
function readValue(reader: BitReader, k: u32, escapeWidth: u32): u32 {
  const bits = reader.window();
  const ones = <u32>clz(~bits);
  if (ones >= ESCAPE) {
    reader.skip(ESCAPE);
    return reader.read(escapeWidth);
  }
  const rest = <u32>((bits << ones) >> (63 - k));
  // The remainder 0 saves its last bit.
  reader.skip(ones + k + <u32>(rest > 1));
  return (ones << k) - ones + (rest > 1 ? rest - 1 : 0);
}

export function readResiduals(
  reader: BitReader,
  at: usize,
  end: usize,
  width: u32,
  mean: u32,
  rate: u32,
  limit: u32,
): bool {
  for (let afterRun: u32 = 0; at < end;) {
    const coded = readValue(reader, min<u32>(31 - clz((mean >> MEAN_SHIFT) + 3), limit), width);
    const folded = coded + afterRun;
    store<i32>(at, unfold(folded));
    at += 4;
    mean = coded > 0xffff ? 0xffff : mean + folded * rate - ((mean * rate) >> MEAN_SHIFT);
    afterRun = 0;
    if (mean >= 128 || at == end) continue;
    // In near silence, a run of zeros follows.
    const run = readValue(reader, min<u32>(clz(mean) - 24 + ((mean + 16) >> 6), limit), 16);
    if (run > (end - at) >> 2) return false;
    memory.fill(at, 0, run << 2);
    at += run << 2;
    afterRun = <u32>(run < 0xffff);
    mean = 0;
  }
  return !reader.overrun;
}

/** Turns residuals into samples in place. `taps` has an `i32` for each, the newest sample's first, and adapts. */
export function restore(samples: usize, end: usize, width: u32, taps: usize, order: i32, shift: i32): void {
  if (order == 0) return;
  const warm = order == FIRST_DIFFERENCE ? end : min(end, samples + (order + 1) * 4);
  let at = samples + 4;
  for (; at < warm; at += 4) store<i32>(at, signExtend(load<i32>(at) + load<i32>(at - 4), width));
  for (; at < end; at += 4) {
    const base = load<i32>(at - (order + 1) * 4);
    let sum = (1 << shift) >> 1;
    for (let tap = 0; tap < order * 4; tap += 4)
      sum += load<i32>(taps + tap) * (load<i32>(at - 4 - tap) - base);
    const residual = load<i32>(at);
    store<i32>(at, signExtend(residual + base + (sum >> shift), width));
    const direction = residual < 0 ? -1 : 1;
    // From the oldest tap on, each takes a step until they account for the residual.
    for (let left = residual, age = 1; age <= order && left * direction > 0; age++) {
      const tap = (order - age) * 4;
      const difference = base - load<i32>(at - 4 - tap);
      const step = (<i32>(difference > 0) - <i32>(difference < 0)) * direction;
      store<i32>(taps + tap, <i16>(load<i32>(taps + tap) - step));
      left -= age * ((difference * step) >> shift);
    }
  }
}
