// Subframes, RFC 9639 §9.2. `Sample` is `i32`, or `i64` where a 32-bit stream's side channel needs 33 bits.
import { unfold } from '../bits/folded';
import { BitReader, bitsAt } from '../bits/reader';
import { CONSTANT, FIXED, FIXED_COEFFICIENTS, LINEAR, VERBATIM } from './fixed';
import { COEFFICIENTS, restore } from './restore';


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

/** The Rice code at the head of `bits`, which starts with `zeros`. Its closing one is read with the remainder, and taken off again. */
@inline
function foldedOf(bits: u64, zeros: u32, parameter: u32): u32 {
  return <u32>((bits << zeros) >> (63 - parameter)) + ((zeros - 1) << parameter);
}

function readRice<Sample>(reader: BitReader, at: usize, end: usize, parameter: u32): void {
  const origin = reader.origin;
  const limit = reader.end;
  const least = parameter + 1;
  let position = reader.position;
  while (at < end && position <= limit) {
    const bits = bitsAt(origin, position);
    const zeros = <u32>clz(bits);
    // Each load waits for the lengths of the codes before it, so three codes share one where they fit.
    const second = bits << (zeros + least);
    const secondZeros = <u32>clz(second);
    const third = second << (secondZeros + least);
    const thirdZeros = <u32>clz(third);
    const length = zeros + secondZeros + 3 * least + thirdZeros;
    if (length <= 57 && at + 2 * sizeof<Sample>() < end) {
      store<Sample>(at, <Sample>unfold(foldedOf(bits, zeros, parameter)));
      store<Sample>(at, <Sample>unfold(foldedOf(second, secondZeros, parameter)), sizeof<Sample>());
      store<Sample>(at, <Sample>unfold(foldedOf(third, thirdZeros, parameter)), 2 * sizeof<Sample>());
      position += length;
      at += 3 * sizeof<Sample>();
      continue;
    }
    let folded: u32;
    if (zeros + least <= 57) {
      folded = foldedOf(bits, zeros, parameter);
      position += zeros + least;
    } else {
      reader.position = position;
      folded = readUnary(reader) << parameter;
      folded |= reader.read(parameter);
      position = reader.position;
    }
    store<Sample>(at, <Sample>unfold(folded));
    at += sizeof<Sample>();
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
    let shift = 0;
    memory.fill(COEFFICIENTS, 0, 32 * 4);
    if (isLinear) {
      const precision = reader.read(4) + 1;
      shift = <i32>readSigned(reader, 5);
      if (precision == 16 || shift < 0) return false;
      for (let tap = 0; tap < order; tap++)
        store<i32>(COEFFICIENTS + tap * 4, <i32>readSigned(reader, precision));
    } else {
      v128.store(COEFFICIENTS, v128.load(FIXED_COEFFICIENTS + order * 16));
    }
    if (!readResidual<Sample>(reader, samples, count, order)) return false;
    if (order > 0) restore<Sample>(samples, end, order, shift, width);
  }
  for (let at = samples; wasted && at < end; at += sizeof<Sample>())
    store<Sample>(at, load<Sample>(at) << (<Sample>wasted));
  return !reader.overrun;
}
