// Subframes, RFC 9639 §9.2. `Sample` is `i32`, or `i64` where a 32-bit stream's side channel needs 33 bits.
import { BitReader, bitsAt } from '../bits/reader';
import { CONSTANT, FIXED, FIXED_COEFFICIENTS, LINEAR, VERBATIM } from './fixed';

const COEFFICIENTS = memory.data(32 * 4, 16);


@inline
function readSigned(reader: BitReader, width: u32): i64 {
  const value = width ? (<i64>reader.window()) >> (64 - width) : 0;
  reader.skip(width);
  return value;
}

/** Counts the zeros before the next one, and passes it. */
function readUnary(reader: BitReader): u32 {
  let count: u32 = 0;
  for (; reader.peek(32) == 0 && !reader.overrun; reader.skip(32)) count += 32;
  const zeros = clz(reader.peek(32));
  reader.skip(zeros + 1);
  return count + zeros;
}

function readRice<Sample>(reader: BitReader, at: usize, end: usize, parameter: u32): void {
  const origin = reader.origin;
  const limit = reader.end;
  const longest: u32 = 56 - parameter;
  let position = reader.position;
  for (; at < end && position <= limit; at += sizeof<Sample>()) {
    const bits = bitsAt(origin, position);
    const zeros = <u32>clz(bits);
    let folded: u32;
    if (zeros <= longest) {
      // The closing one is read with the remainder, and taken off again.
      folded = <u32>((bits << zeros) >> (63 - parameter)) + ((zeros - 1) << parameter);
      position += zeros + 1 + parameter;
    } else {
      reader.position = position;
      folded = readUnary(reader) << parameter;
      folded |= reader.read(parameter);
      position = reader.position;
    }
    store<Sample>(at, <Sample>(<i32>((folded >> 1) ^ (0 - (folded & 1)))));
  }
  reader.position = position;
}

/** The coded residual, §9.2.7, for the samples after the first `order`. */
function readResidual<Sample>(reader: BitReader, samples: usize, count: i32, order: i32): bool {
  const method = reader.read(2);
  const partitionOrder = reader.read(4);
  const length = count >> partitionOrder;
  if (method > 1 || length << partitionOrder != count || length < order) return false;
  let at = samples + order * sizeof<Sample>();
  for (let partition = 1; partition <= 1 << partitionOrder && !reader.overrun; partition++) {
    const end = samples + partition * length * sizeof<Sample>();
    const parameter = reader.read(4 + method);
    if (parameter != (16 << method) - 1) {
      readRice<Sample>(reader, at, end, parameter);
    } else {
      for (const width = reader.read(5); at < end; at += sizeof<Sample>())
        store<Sample>(at, <Sample>readSigned(reader, width));
    }
    at = end;
  }
  return true;
}

/** The terms for the four samples from `first` back. */
@inline
function fourTaps<Sample>(at: usize, first: i32): i64 {
  const taps = COEFFICIENTS + (first - 1) * 4;
  const oldest = at - (first + 3) * sizeof<Sample>();
  return (
    <i64>load<i32>(taps, 12) * <i64>load<Sample>(oldest) +
    <i64>load<i32>(taps, 8) * <i64>load<Sample>(oldest, sizeof<Sample>()) +
    <i64>load<i32>(taps, 4) * <i64>load<Sample>(oldest, 2 * sizeof<Sample>()) +
    <i64>load<i32>(taps) * <i64>load<Sample>(oldest, 3 * sizeof<Sample>())
  );
}

/** Adds the prediction to each residual. Coefficients are padded with zeros, and 32 samples precede the first. */
function restore<Sample>(at: usize, end: usize, order: i32, shift: i64): void {
  // The newest samples stay in registers, since each prediction waits for the one before.
  const c1 = <i64>load<i32>(COEFFICIENTS);
  const c2 = <i64>load<i32>(COEFFICIENTS, 4);
  const c3 = <i64>load<i32>(COEFFICIENTS, 8);
  const c4 = <i64>load<i32>(COEFFICIENTS, 12);
  let last = <i64>load<Sample>(at - sizeof<Sample>());
  for (; at < end; at += sizeof<Sample>()) {
    const oldest = at - 4 * sizeof<Sample>();
    let sum = c4 * <i64>load<Sample>(oldest) + c3 * <i64>load<Sample>(oldest, sizeof<Sample>());
    if (order > 4) sum += fourTaps<Sample>(at, 5);
    for (let first = 9; first <= order; first += 4) sum += fourTaps<Sample>(at, first);
    last =
      <i64>load<Sample>(at) +
      ((sum + c2 * <i64>load<Sample>(oldest, 2 * sizeof<Sample>()) + c1 * last) >> shift);
    store<Sample>(at, <Sample>last);
  }
}

/** Reads `count` samples of `width` bits. Returns whether they were valid. */
export function readSubframe<Sample>(reader: BitReader, samples: usize, count: i32, width: u32): bool {
  const type = <i32>reader.read(7);
  const wasted = reader.flag() ? readUnary(reader) + 1 : 0;
  if (wasted >= width) return false;
  width -= wasted;
  const end = samples + count * sizeof<Sample>();
  const isLinear = type > LINEAR && type < 64;
  const order = isLinear ? type - LINEAR : type == VERBATIM ? count : type - FIXED;
  if (type == CONSTANT) {
    for (let at = samples, value = <Sample>readSigned(reader, width); at < end; at += sizeof<Sample>())
      store<Sample>(at, value);
  } else {
    if (order < 0 || order > count || (!isLinear && type > FIXED + 4)) return false;
    for (let index = 0; index < order; index++)
      store<Sample>(samples + index * sizeof<Sample>(), <Sample>readSigned(reader, width));
  }
  if (type >= FIXED) {
    let shift: i64 = 0;
    if (isLinear) {
      const precision = reader.read(4) + 1;
      shift = readSigned(reader, 5);
      if (precision == 16 || shift < 0) return false;
      for (let tap = 0; tap < ((order + 3) & ~3); tap++)
        store<i32>(COEFFICIENTS + tap * 4, tap < order ? <i32>readSigned(reader, precision) : 0);
    } else {
      v128.store(COEFFICIENTS, v128.load(FIXED_COEFFICIENTS + order * 16));
    }
    if (!readResidual<Sample>(reader, samples, count, order)) return false;
    if (order > 0) restore<Sample>(samples + order * sizeof<Sample>(), end, order, shift);
  }
  for (let at = samples; wasted && at < end; at += sizeof<Sample>())
    store<Sample>(at, load<Sample>(at) << (<Sample>wasted));
  return !reader.overrun;
}
