// Finds the frames of a syncframe stream. A framing `F` extends `Scan` and has these methods:
//
//   lookahead()        bytes that a decision may need to see: `confirmations() + 2` of the largest frames
//   confirmations()    frames in a row that prove sync
//   headerBytes()      bytes needed to judge a header
//   frameSize(at)      the whole frame's size, or 0 if `at` is no header
//   signatureOf(at)    the header's fixed fields, never 0
//   familiar(at)       whether the stream so far leads us to expect this header
//   mayResume(at, n)   whether sync may be found again at this header of `n` bytes' frame
//   mayStart(a, b)     marks each of 16 bytes `a` (followed by `b`) where a frame or marker may start
//   markerSize(at, e)  the length of anything of the framing's own that is not sound, else 0
//   passMarker(at)     called as such a marker is skipped
//   accept(at)         called on each frame that is taken; returns the header bytes to leave out
//   repeats(at, n)     whether the frames of `n` bytes before, at and after `at` surely have one header
//   samplesOf(at)      the frame's duration
//
// Every decision rests on the bytes alone, so the result does not depend on where windows end.
import { Scan } from './state';
import { mayStartTag, tagSize } from './tags';


@inline
function skippableSize<F extends Scan>(framing: F, at: usize, end: usize): usize {
  const marker = framing.markerSize(at, end);
  return marker ? marker : tagSize(at, end);
}


@inline
function sizeAt<F extends Scan>(framing: F, at: usize, end: usize): usize {
  return at + framing.headerBytes() <= end ? framing.frameSize(at) : 0;
}

/** Whether frames of one stream follow each other from `at`: enough of them, or up to a tag or the end. */
function confirmed<F extends Scan>(framing: F, at: usize, end: usize): bool {
  const signature = framing.signatureOf(at);
  for (let seen = 0; seen < framing.confirmations(); seen++) {
    if (seen > 0 && (at == end || skippableSize(framing, at, end))) return true;
    if (at + framing.headerBytes() > end) return seen > 1;
    const size = framing.frameSize(at);
    if (!size || framing.signatureOf(at) != signature) return false;
    if (at + size > end) return seen > 0;
    at += size;
  }
  return true;
}

/** The first place from `at` up to `limit` where a tag or a confirmed frame starts, else `limit`. */
function findSync<F extends Scan>(framing: F, at: usize, limit: usize, end: usize): usize {
  for (; at < limit; at += 16) {
    const first = v128.load(at);
    const second = v128.load(at, 1);
    let marks = i8x16.bitmask(v128.or(framing.mayStart(first, second), mayStartTag(first, second)));
    for (; marks; marks &= marks - 1) {
      const candidate = at + ctz(marks);
      if (candidate >= limit) return limit;
      if (skippableSize(framing, candidate, end)) return candidate;
      const size = sizeAt(framing, candidate, end);
      if (size && framing.mayResume(candidate, size) && confirmed(framing, candidate, end)) return candidate;
    }
  }
  return limit;
}

/** The signature of the stream that the frame at `at` belongs to, or 0 if it is not to be believed. */
function judge<F extends Scan>(framing: F, at: usize, size: usize, end: usize): i32 {
  const own = framing.signatureOf(at);
  if ((framing.locked || framing.mayResume(at, size)) && confirmed(framing, at, end)) return own;
  if (!framing.locked) return 0;
  const next = at + size;
  // One odd header between frames of the stream is damage, not a new stream.
  if (
    own != framing.signature &&
    sizeAt(framing, next, end) &&
    framing.signatureOf(next) == framing.signature
  ) {
    return framing.signature;
  }
  // The last frame before junk is whole, unless the next one starts inside it.
  return framing.familiar(at) && findSync(framing, at + 1, next, end) == next ? own : 0;
}

/**
 * Fills the columns from `length` bytes at `data`, which are followed by 32 readable bytes. Unless they
 * are the `last` of the file, `length` is more than the framing's lookahead.
 */
export function scanFrames<F extends Scan>(framing: F, data: usize, length: usize, last: bool): void {
  const end = (framing.windowEnd = data + length);
  const limit = last ? end : end - framing.lookahead();
  const rowsEnd = (<usize>framing.capacity) << 2;
  const offsets = framing.offsets;
  const sizes = framing.sizes;
  const durations = framing.samples;
  let at = data;
  let row: usize = 0;
  let payloadBytes: u32 = 0;
  let totalSamples: u32 = 0;
  framing.junkBytes = framing.cutBytes = 0;

  while (at < limit && row < rowsEnd) {
    const size = sizeAt(framing, at, end);
    const steady =
      size &&
      framing.locked &&
      framing.familiar(at) &&
      sizeAt(framing, at + size, end) &&
      !framing.markerSize(at, end);
    if (!steady || !framing.signature) {
      const skippable = skippableSize(framing, at, end);
      if (skippable) {
        framing.passMarker(at);
        framing.locked = 1;
        at += skippable;
        continue;
      }
      const signature = size && at + size <= end ? judge(framing, at, size, end) : 0;
      if (!signature) {
        const resumed = findSync(framing, at + 1, limit, end);
        const cutOff = framing.locked && resumed == end && at + (size ? size : framing.headerBytes()) > end;
        if (cutOff) framing.cutBytes = <u32>(end - at);
        else framing.junkBytes += <u32>(resumed - at);
        framing.locked = 0;
        at = resumed;
        continue;
      }
      if (signature != framing.signature && row > 0) break;
      framing.signature = signature;
      framing.locked = 1;
    }
    const header = framing.accept(at);
    const samples = framing.samplesOf(at);
    // A run of equal headers needs no more judging, and the processor can run ahead through it.
    do {
      store<u32>(offsets + row, <u32>(at + header - data));
      store<u32>(sizes + row, <u32>(size - header));
      store<u32>(durations + row, samples);
      payloadBytes += <u32>(size - header);
      totalSamples += samples;
      row += 4;
      at += size;
    } while (at + size < limit && row < rowsEnd && framing.repeats(at, size));
  }

  framing.count = <i32>(row >> 2);
  framing.consumed = <u32>(at - data);
  framing.payloadBytes = payloadBytes;
  framing.totalSamples = totalSamples;
}
