// Plans and writes the coded residual, RFC 9639 §9.2.7. Residuals are folded: 0, -1, 1, -2 become 0, 1, 2, 3.
import { BitWriter, storeBits } from '../bits/writer';

const FINEST_ORDER = 6;
const SUMS = memory.data(8 << FINEST_ORDER, 16);


@unmanaged
export class RicePlan {
  partitionOrder: i32;
  /** 1 if a parameter needs five bits. */
  method: u32;
  /** About what it takes, and never far less than it does. */
  bits: u64;

  /** A `u8` for each partition. */
  @inline get parameters(): usize {
    return changetype<usize>(this) + 16;
  }
}

export const PLAN_BYTES = 16 + (1 << FINEST_ORDER);
const TRIAL = memory.data(PLAN_BYTES, 8);

/** The residuals are padded with zeros to a multiple of four. */
function sumOf(at: usize, end: usize): u64 {
  let sums = i64x2.splat(0);
  for (; at < end; at += 16) sums = i64x2.add(sums, i64x2.add(v128.load32x2_u(at), v128.load32x2_u(at, 8)));
  return i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1);
}

function tryOrder(plan: RicePlan, partitionOrder: i32, count: i32, order: i32): void {
  plan.partitionOrder = partitionOrder;
  plan.method = 0;
  plan.bits = 6;
  for (let partition = 0; partition < 1 << partitionOrder; partition++) {
    const length = <u64>((count >> partitionOrder) - (partition == 0 ? order : 0));
    const sum = load<u64>(SUMS + partition * 8);
    const parameter = <u32>(
      min<i64>(30, max<i64>(0, 63 - <i64>clz((sum + (length >> 1)) / max<u64>(length, 1))))
    );
    store<u8>(plan.parameters + partition, parameter);
    plan.method |= <u32>(parameter > 14);
    // Each value loses half a step, on average, as it is shifted.
    plan.bits +=
      4 +
      length * (parameter + 1) +
      (sum >> parameter) -
      (parameter ? (length - (length >> parameter)) >> 1 : 0);
  }
}

/** Chooses the partitions for `count` residuals, of which the first `order` are zeros that are not coded. */
export function planRice(plan: RicePlan, residuals: usize, count: i32, order: i32): void {
  // Partitions are kept a multiple of four long.
  let partitionOrder = max(0, min(FINEST_ORDER, ctz(count) - 2));
  while (partitionOrder > 0 && count >> partitionOrder <= order) partitionOrder--;
  const bytes = (count >> partitionOrder) * 4;
  for (let partition = 0; partition < 1 << partitionOrder; partition++) {
    store<u64>(
      SUMS + partition * 8,
      sumOf(residuals + partition * bytes, residuals + (partition + 1) * bytes),
    );
  }
  const trial = changetype<RicePlan>(TRIAL);
  for (plan.bits = u64.MAX_VALUE; partitionOrder >= 0; partitionOrder--) {
    tryOrder(trial, partitionOrder, count, order);
    if (trial.bits <= plan.bits) memory.copy(changetype<usize>(plan), TRIAL, PLAN_BYTES);
    for (let pair = 0; pair < (1 << partitionOrder) >> 1; pair++)
      store<u64>(SUMS + pair * 8, load<u64>(SUMS + pair * 16) + load<u64>(SUMS + pair * 16, 8));
  }
}

function writePartition(writer: BitWriter, at: usize, end: usize, parameter: u32): void {
  const origin = writer.origin;
  const one: u32 = 1 << parameter;
  let position = writer.position;
  let recent = writer.recent;
  for (; at < end; at += 4) {
    const folded = load<u32>(at);
    let width = (folded >> parameter) + 1 + parameter;
    for (; width > 56; width -= 24, position += 24) storeBits(origin, position, (recent <<= 24), 24);
    recent = (recent << width) | (one | (folded & (one - 1)));
    storeBits(origin, position, recent, width);
    position += width;
  }
  writer.position = position;
  writer.recent = recent;
}

export function writeRice(writer: BitWriter, plan: RicePlan, residuals: usize, count: i32, order: i32): void {
  writer.write((plan.method << 4) | plan.partitionOrder, 2 + 4);
  const bytes = (count >> plan.partitionOrder) * 4;
  for (let partition = 0; partition < 1 << plan.partitionOrder; partition++) {
    const parameter = <u32>load<u8>(plan.parameters + partition);
    writer.write(parameter, 4 + plan.method);
    writePartition(
      writer,
      residuals + (partition == 0 ? order * 4 : partition * bytes),
      residuals + (partition + 1) * bytes,
      parameter,
    );
  }
}
