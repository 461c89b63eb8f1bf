import { BitReader } from './bits/reader';
import { crc16, FrameHeader, LEFT_SIDE, MID_SIDE, SIDE_RIGHT } from './flac/header';
import { readSubframe } from './flac/subframe-reader';

export { allocate, free } from './heap';

const LARGEST_BLOCK = 65536;
/** Room for 64-bit samples, after 32 that a predictor may look back over. */
const ROW_BYTES: usize = (32 + LARGEST_BLOCK + 8) * 8;
const READER = memory.data(16, 4);
const HEADER = memory.data(32, 8);

let work: usize = 0;


@inline
function rowOf(index: i32): usize {
  return work + index * ROW_BYTES + 32 * 8;
}


@inline
function leftOf(assignment: i32, first: v128, second: v128): v128 {
  if (assignment == MID_SIDE) return i32x4.add(first, i32x4.shr_s(i32x4.add(second, i32x4.splat(1)), 1));
  return assignment == SIDE_RIGHT ? i32x4.add(first, second) : first;
}

/** Undoes any stereo coding of the two work rows, and writes them as floats. A lone channel has `right` 0. */
function convert<Sample>(assignment: i32, count: i32, scale: f32, left: usize, right: usize): void {
  if (sizeof<Sample>() == 8) {
    for (let index = 0; index < count; index++) {
      const first = load<i64>(rowOf(0) + index * 8);
      const second = load<i64>(rowOf(1) + index * 8);
      const value =
        assignment == MID_SIDE
          ? first + ((second + 1) >> 1)
          : assignment == SIDE_RIGHT
            ? first + second
            : first;
      store<f32>(left + index * 4, <f32>value * scale);
      if (right)
        store<f32>(right + index * 4, <f32>(assignment == SIDE_RIGHT ? second : value - second) * scale);
    }
    return;
  }
  for (let at = 0; at < count * 4; at += 16) {
    const second = v128.load(rowOf(1) + at);
    const value = leftOf(assignment, v128.load(rowOf(0) + at), second);
    v128.store(left + at, f32x4.mul(f32x4.convert_i32x4_s(value), f32x4.splat(scale)));
    if (right)
      v128.store(
        right + at,
        f32x4.mul(
          f32x4.convert_i32x4_s(assignment == SIDE_RIGHT ? second : i32x4.sub(value, second)),
          f32x4.splat(scale),
        ),
      );
  }
}

function readChannels<Sample>(header: FrameHeader, bitDepth: i32, rows: usize, stride: usize): bool {
  const reader = changetype<BitReader>(READER);
  const assignment = header.assignment;
  const isJoint = assignment >= LEFT_SIDE;
  const scale = reinterpret<f32>((128 - bitDepth) << 23);
  for (let channel = 0; channel < header.channels; channel++) {
    const isSide = isJoint && channel == (assignment == SIDE_RIGHT ? 0 : 1);
    if (!readSubframe<Sample>(reader, rowOf(isJoint ? channel : 0), header.samples, bitDepth + <i32>isSide))
      return false;
    if (!isJoint) convert<Sample>(0, header.samples, scale, rows + channel * stride, 0);
  }
  if (isJoint) convert<Sample>(assignment, header.samples, scale, rows, rows + stride);
  return true;
}

/** Returns the frame's length in samples, or 0 if it is damaged. */
function decodeFrame(
  data: usize,
  bytes: u32,
  scratch: usize,
  channels: i32,
  bitDepth: i32,
  rows: usize,
  stride: usize,
): i32 {
  const header = changetype<FrameHeader>(HEADER);
  const reader = changetype<BitReader>(READER);
  if (!header.read(data) || header.channels != channels) return 0;
  reader.open(data, bytes, scratch);
  reader.skip(header.length << 3);
  const depth = header.bitDepth ? header.bitDepth : bitDepth;
  if (
    !(depth > 30
      ? readChannels<i64>(header, depth, rows, stride)
      : readChannels<i32>(header, depth, rows, stride))
  )
    return 0;
  const length = ((reader.position + 7) >> 3) + 2;
  return length <= bytes && crc16(0, data, data + length) == 0 ? header.samples : 0;
}

/**
 * Decodes `count` packets of `data`, one after another, into rows `stride` bytes apart with room for 65,536 more
 * samples. `offsets`, `sizes` and `lengths` are `u32` columns; `lengths` holds each packet's stated duration, which
 * a damaged one fills with silence. `scratch` has room for the largest packet and 64 bytes. Returns how many were damaged.
 */
export function decodePackets(
  data: usize,
  offsets: usize,
  sizes: usize,
  lengths: usize,
  count: i32,
  scratch: usize,
  channels: i32,
  bitDepth: i32,
  rows: usize,
  stride: usize,
): i32 {
  if (!work) work = heap.alloc(2 * ROW_BYTES);
  let damaged = 0;
  for (let at = 0; at < count * 4; at += 4) {
    const length = load<i32>(lengths + at);
    const decoded = decodeFrame(
      data + load<u32>(offsets + at),
      load<u32>(sizes + at),
      scratch + 16,
      channels,
      bitDepth,
      rows,
      stride,
    );
    for (let channel = 0; decoded < length && channel < channels; channel++)
      memory.fill(rows + channel * stride + decoded * 4, 0, (length - decoded) * 4);
    damaged += <i32>(decoded < length);
    rows += length * 4;
  }
  return damaged;
}
