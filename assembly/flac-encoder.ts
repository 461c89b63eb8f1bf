// FLAC frames of 4096 samples, within the streamable subset of RFC 9639.
import { BitWriter, copyWritten } from './bits/writer';
import { quantise } from './dsp/quantise';
import { BIT_DEPTHS, crc16, crc8, LEFT_SIDE, MID_SIDE, SAMPLE_RATES, SIDE_RIGHT } from './flac/header';
import { BLOCK_SIZE, findPredictor, Predictor, PREDICTOR_BYTES } from './flac/predictor';
import { wastedBits, writeSubframe } from './flac/subframe-writer';

export { dither } from './dsp/quantise';
export { finishMd5, startMd5, updateMd5 } from './flac/md5';
export { allocate, free } from './heap';

const MOST_CHANNELS = 8;
const ROW_BYTES = (16 + BLOCK_SIZE + 8) * 4;
/** A row of integers for each channel. Stereo uses the third and fourth for mid and side. */
const ROWS = memory.data(MOST_CHANNELS * ROW_BYTES, 16) + 16 * 4;
const FRAME_BYTES = MOST_CHANNELS * BLOCK_SIZE * 4;
const FRAME_END = memory.data(FRAME_BYTES, 16) + FRAME_BYTES;
const WRITER = memory.data(16, 8);
const PREDICTOR = memory.data(PREDICTOR_BYTES, 8);
/** Enough to rank the four signals of a stereo pair. */
const RANKING_ORDER = 6;


@inline
function rowOf(index: i32): usize {
  return ROWS + index * ROW_BYTES;
}

function estimate(row: i32, count: i32): f32 {
  const predictor = changetype<Predictor>(PREDICTOR);
  findPredictor(predictor, rowOf(row), count, RANKING_ORDER, 0);
  return predictor.bits - <f32>(wastedBits(rowOf(row), count) * count);
}

function chooseStereo(count: i32): i32 {
  for (let at = 0; at < count * 4; at += 16) {
    v128.store(rowOf(2) + at, i32x4.shr_s(i32x4.add(v128.load(rowOf(0) + at), v128.load(rowOf(1) + at)), 1));
    v128.store(rowOf(3) + at, i32x4.sub(v128.load(rowOf(0) + at), v128.load(rowOf(1) + at)));
  }
  const left = estimate(0, count);
  const right = estimate(1, count);
  const mid = estimate(2, count);
  const partner = min(min(left, right), mid);
  if (left + right <= partner + estimate(3, count)) return 1;
  return partner == left ? LEFT_SIDE : partner == right ? SIDE_RIGHT : MID_SIDE;
}

/** Writes the samples as the MD5 takes them: interleaved and little-endian. */
function interleave(channels: i32, bytes: i32, count: i32, to: usize): void {
  if (channels == 2 && bytes == 2) {
    for (let at = 0; at < count * 4; at += 16)
      v128.store(
        to + at,
        v128.shuffle<u16>(v128.load(rowOf(0) + at), v128.load(rowOf(1) + at), 0, 8, 2, 10, 4, 12, 6, 14),
      );
    return;
  }
  for (let at = 0; at < count * 4; at += 4) {
    for (let channel = 0; channel < channels; channel++, to += bytes)
      store<i32>(to, load<i32>(rowOf(channel) + at));
  }
}

/** Writes the frame header, §9.1, and returns its length. */
function writeHeader(
  to: usize,
  number: u32,
  count: i32,
  sampleRate: i32,
  assignment: i32,
  bitDepth: i32,
): usize {
  let rateCode = 11;
  while (rateCode > 0 && load<i32>(SAMPLE_RATES + rateCode * 4) != sampleRate) rateCode--;
  if (rateCode == 0)
    rateCode = sampleRate <= 0xffff ? 13 : sampleRate % 10 == 0 && sampleRate <= 655350 ? 14 : 0;
  let depthCode = 7;
  while (depthCode > 0 && <i32>load<u8>(BIT_DEPTHS + depthCode) != bitDepth) depthCode--;
  store<u32>(
    to,
    bswap<u32>(
      0xfff80000 |
        ((count == BLOCK_SIZE ? 12 : 7) << 12) |
        (rateCode << 8) |
        (assignment << 4) |
        (depthCode << 1),
    ),
  );
  let at = to + 4;
  const more: u32 = number < 0x80 ? 0 : (30 - clz(number)) / 5;
  store<u8>(at++, (more ? 0xff80 >> more : 0) | (number >> (6 * more)));
  for (let left = more; left > 0; left--) store<u8>(at++, 0x80 | ((number >> (6 * (left - 1))) & 63));
  if (count != BLOCK_SIZE) store<u16>((at += 2) - 2, bswap(<u16>(count - 1)));
  if (rateCode >= 13) store<u16>((at += 2) - 2, bswap(<u16>(rateCode == 13 ? sampleRate : sampleRate / 10)));
  store<u8>(at, crc8(to, at));
  return at + 1 - to;
}

/**
 * Encodes `count` frames from rows of floats `stride` bytes apart as frame `number`, at `output`, and returns its
 * length. The integer samples go to `samples`, for the MD5. Each has 64 bytes of room to spare.
 */
export function encodeFrame(
  rows: usize,
  stride: usize,
  channels: i32,
  bitDepth: i32,
  sampleRate: i32,
  count: i32,
  number: u32,
  samples: usize,
  output: usize,
): usize {
  const scale = f32x4.splat(<f32>(1 << (bitDepth - 1)));
  for (let channel = 0; channel < channels; channel++) {
    for (let at = 0; at < count * 4; at += 16)
      v128.store(rowOf(channel) + at, quantise(v128.load(rows + channel * stride + at), scale));
  }
  interleave(channels, bitDepth >> 3, count, samples);
  const assignment = channels == 2 ? chooseStereo(count) : channels - 1;
  const writer = changetype<BitWriter>(WRITER);
  writer.open(FRAME_END);
  for (let channel = 0; channel < channels; channel++) {
    const isSide = assignment >= LEFT_SIDE && channel == (assignment == SIDE_RIGHT ? 0 : 1);
    writeSubframe(
      writer,
      rowOf(isSide ? 3 : assignment == MID_SIDE ? 2 : channel),
      count,
      bitDepth + <i32>isSide,
    );
  }
  const body = output + writeHeader(output, number, count, sampleRate, assignment, bitDepth);
  const end = body + writer.finish();
  copyWritten(FRAME_END, writer.finish(), body);
  store<u16>(end, bswap(<u16>crc16(0, output, end)));
  return end + 2 - output;
}
