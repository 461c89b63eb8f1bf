// Finds FLAC frames. They state no length, so each runs to the next header: one with the next number, or one
// before which the frame's checksum comes out right.
import { crc16, FrameHeader, LONGEST_HEADER } from './flac/header';
import { tagSize } from './scan/tags';

export { allocate, free } from './heap';

const HEADERS = memory.data(3 * 32, 8);
/** A header this many frames ahead is believed after damage, even with no checksum to vouch for it. */
const LONGEST_LOSS: i64 = 1 << 10;

/** One frame. src/formats/flac/frames.ts reads these fields by position. */
@unmanaged
class Row {
  /** The first sample's number, as the header states it. */
  time: f64;
  offset: u32;
  size: u32;
  samples: u32;
  sampleRate: u32;
  channels: u32;
  bitDepth: u32;
}

/** The first valid header from `at` up to `limit`, which is read into `header`; else `limit`. */
function findHeader(header: FrameHeader, at: usize, limit: usize): usize {
  for (; at < limit; at += 16) {
    const second = v128.and(v128.load(at, 1), i8x16.splat(<i8>0xfe));
    let marks = i8x16.bitmask(
      v128.and(i8x16.eq(v128.load(at), i8x16.splat(-1)), i8x16.eq(second, i8x16.splat(<i8>0xf8))),
    );
    for (; marks; marks &= marks - 1) {
      const candidate = at + ctz(marks);
      if (candidate >= limit) return limit;
      if (header.read(candidate)) return candidate;
    }
  }
  return limit;
}

/** Early encoders numbered samples without setting the flag, which blocks of many sizes give away. */
@inline
function countsSamples(header: FrameHeader, blockSize: i32): bool {
  return header.isVariable || blockSize == 0;
}

/** Whether `next` is from 1 up to `frames` frames after `header`, in the same format. */
function follows(header: FrameHeader, next: FrameHeader, blockSize: i32, frames: i64): bool {
  const step: i64 = countsSamples(header, blockSize) ? header.samples : 1;
  const isAlike =
    next.isVariable == header.isVariable &&
    next.channels == header.channels &&
    next.sampleRate == header.sampleRate &&
    next.bitDepth == header.bitDepth;
  return isAlike && next.number >= header.number + step && next.number <= header.number + step * frames;
}

/** Where the frame at `start` ends, or 0 if no header up to `limit` tells. */
function findEnd(header: FrameHeader, start: usize, limit: usize, blockSize: i32): usize {
  const next = changetype<FrameHeader>(HEADERS + 32);
  const earlier = changetype<FrameHeader>(HEADERS + 64);
  let earlierAt: usize = 0;
  let crc: u32 = 0;
  for (
    let checked = start, at = findHeader(next, start + header.length + 2, limit);
    at < limit;
    at = findHeader(next, at + 1, limit)
  ) {
    // Two headers in a row are the stream going on after damage, or a new stream.
    if (earlierAt && follows(earlier, next, blockSize, 1)) return earlierAt;
    if (follows(header, next, blockSize, 1)) return at;
    crc = crc16(crc, checked, at);
    checked = at;
    if (crc == 0) return at;
    if (
      earlierAt &&
      follows(header, earlier, blockSize, LONGEST_LOSS) &&
      !follows(header, next, blockSize, LONGEST_LOSS)
    )
      continue;
    memory.copy(changetype<usize>(earlier), changetype<usize>(next), 32);
    earlierAt = at;
  }
  return 0;
}

/** The last frame ends where its checksum holds: before a tag or the end if it can, else as late as it can. */
function findLastEnd(start: usize, from: usize, end: usize): usize {
  let found: usize = 0;
  for (let crc = crc16(0, start, from), at = from; at < end;) {
    crc = crc16(crc, at, ++at);
    if (crc != 0) continue;
    if (at == end || tagSize(at, end)) return at;
    // Zeros after a frame leave its checksum at zero.
    if (found == 0 || load<u8>(at - 1) != 0) found = at;
  }
  return found;
}

/**
 * Fills up to `capacity` rows with the whole frames in `length` bytes, and returns their count. The row after
 * them has the offset to go on from. `blockSize` is the stream's if it has only one, else 0.
 */
export function scanFlac(
  data: usize,
  length: usize,
  last: bool,
  blockSize: i32,
  rows: usize,
  capacity: i32,
): i32 {
  const header = changetype<FrameHeader>(HEADERS);
  const end = data + length;
  const limit = last ? end : end - LONGEST_HEADER;
  let at = findHeader(header, data, limit);
  let count = 0;
  for (; at < limit && count < capacity; count++) {
    let frameEnd = findEnd(header, at, limit, blockSize);
    if (!frameEnd && last) frameEnd = findLastEnd(at, min(at + header.length + 1, end), end);
    if (!frameEnd) break;
    const row = changetype<Row>(rows + count * offsetof<Row>());
    row.time = <f64>(header.number * (countsSamples(header, blockSize) ? 1 : blockSize));
    row.offset = <u32>(at - data);
    row.size = <u32>(frameEnd - at);
    row.samples = header.samples;
    row.sampleRate = header.sampleRate;
    row.channels = header.channels;
    row.bitDepth = header.bitDepth;
    at = findHeader(header, frameEnd, limit);
  }
  changetype<Row>(rows + count * offsetof<Row>()).offset = <u32>(at - data);
  return count;
}
