// Apple Lossless frames. They are made of AAC's syntactic elements.
import { Element } from './aac/tables/syntax';
import { FIRST_DIFFERENCE, readResiduals, restore, signExtend } from './alac/channel';
import { BitReader } from './bits/reader';
import { allocate } from './heap';

export { allocate, free } from './heap';

/** For each channel count, an octal digit for each channel in the bitstream, the first lowest: its row in WAV order. */
const ROW_ORDERS = memory.data<u32>([0, 0o0, 0o10, 0o102, 0o3102, 0o43102, 0o354102, 0o3465102, 0o35410762]);
const READER = memory.data(16, 4);
/** For each of a pair: its mode, shift, rate and order, then its taps. */
const PREDICTORS = memory.data(2 * 36 * 4, 4);


@unmanaged
class Decoder {
  frameLength: i32;
  bitDepth: u32;
  historyRate: u32;
  initialHistory: u32;
  riceLimit: u32;


  @inline row(index: i32): usize {
    return changetype<usize>(this) + 32 + index * this.frameLength * 4;
  }
}

export function createDecoder(
  frameLength: i32,
  bitDepth: u32,
  historyRate: u32,
  initialHistory: u32,
  riceLimit: u32,
): usize {
  const decoder = changetype<Decoder>(allocate(32 + 2 * frameLength * 4));
  decoder.frameLength = frameLength;
  decoder.bitDepth = bitDepth;
  decoder.historyRate = historyRate;
  decoder.initialHistory = initialHistory;
  decoder.riceLimit = riceLimit;
  return changetype<usize>(decoder);
}

function readPredictor(reader: BitReader, at: usize): void {
  store<u32>(at, reader.read(4));
  store<u32>(at, reader.read(4), 4);
  store<u32>(at, reader.read(3), 8);
  store<u32>(at, reader.read(5), 12);
  for (let tap = 0; tap < load<i32>(at, 12); tap++) store<i32>(at + tap * 4, <i16>reader.read(16), 16);
}

function readCompressed(decoder: Decoder, reader: BitReader, channels: i32, count: i32, lowBits: u32): bool {
  const width = decoder.bitDepth - lowBits + channels - 1;
  const mixShift = reader.read(8);
  const mixWeight = <i32>(<i8>reader.read(8));
  if (lowBits >= decoder.bitDepth || width > 32) return false;
  for (let channel = 0; channel < channels; channel++) readPredictor(reader, PREDICTORS + channel * 144);
  // The lowest bytes of deep samples are stored plainly, before the rest.
  const lowStart = reader.position;
  reader.skip(lowBits * channels * count);
  for (let channel = 0; channel < channels; channel++) {
    const predictor = PREDICTORS + channel * 144;
    const row = decoder.row(channel);
    const end = row + count * 4;
    if (
      !readResiduals(
        reader,
        row,
        end,
        width,
        decoder.initialHistory,
        (decoder.historyRate * load<u32>(predictor, 8)) >> 2,
        decoder.riceLimit,
      )
    )
      return false;
    if (load<u32>(predictor)) restore(row, end, width, 0, FIRST_DIFFERENCE, 0);
    restore(row, end, width, predictor + 16, load<i32>(predictor, 12), load<i32>(predictor, 4));
  }
  for (let at = 0; channels == 2 && mixWeight && at < count * 4; at += 4) {
    const difference = load<i32>(decoder.row(1) + at);
    const right = load<i32>(decoder.row(0) + at) - ((difference * mixWeight) >> mixShift);
    store<i32>(decoder.row(0) + at, right + difference);
    store<i32>(decoder.row(1) + at, right);
  }
  const resume = reader.position;
  reader.position = lowStart;
  for (let at = 0; lowBits && at < count * 4; at += 4) {
    for (let channel = 0; channel < channels; channel++)
      store<i32>(
        decoder.row(channel) + at,
        (load<i32>(decoder.row(channel) + at) << lowBits) | reader.read(lowBits),
      );
  }
  reader.position = resume;
  return true;
}

/** Leaves an element's samples in the decoder's rows. Returns their count, or 0 if it is damaged. */
function readElement(decoder: Decoder, reader: BitReader, channels: i32): i32 {
  reader.skip(4); // element_instance_tag
  if (reader.read(12)) return 0;
  const isPartial = reader.flag();
  const lowBits = reader.read(2) << 3;
  const isVerbatim = reader.flag();
  const count = isPartial ? <i32>reader.read(32) : decoder.frameLength;
  if (count <= 0 || count > decoder.frameLength) return 0;
  if (!isVerbatim) return readCompressed(decoder, reader, channels, count, lowBits) ? count : 0;
  for (let at = 0; at < count * 4; at += 4) {
    for (let channel = 0; channel < channels; channel++)
      store<i32>(decoder.row(channel) + at, signExtend(reader.read(decoder.bitDepth), decoder.bitDepth));
  }
  return reader.overrun ? 0 : count;
}

function decodeFrame(decoder: Decoder, reader: BitReader, channels: i32, rows: usize, stride: usize): i32 {
  const scale = f32x4.splat(reinterpret<f32>((128 - decoder.bitDepth) << 23));
  let order = load<u32>(ROW_ORDERS + channels * 4);
  let count = 0;
  for (let done = 0; done < channels;) {
    const element = <i32>reader.read(3);
    const width = element == Element.Pair ? 2 : 1;
    if (element == Element.Coupling || element > Element.LowFrequency || done + width > channels) return 0;
    count = readElement(decoder, reader, width);
    if (count == 0) return 0;
    for (let channel = 0; channel < width; channel++, done++, order >>= 3) {
      for (let at = 0; at < count * 4; at += 16)
        v128.store(
          rows + (order & 7) * stride + at,
          f32x4.mul(f32x4.convert_i32x4_s(v128.load(decoder.row(channel) + at)), scale),
        );
    }
  }
  // There is no checksum, so a frame that does not end where it should is the one sign of damage.
  const next = <i32>reader.read(3);
  return (next == Element.End && reader.remaining < 64) ||
    next == Element.Fill ||
    next == Element.DataStream ||
    reader.overrun
    ? count
    : 0;
}

/** As `decodePackets` of flac-decoder.ts, with a decoder in place of the bit depth. */
export function decodePackets(
  data: usize,
  offsets: usize,
  sizes: usize,
  lengths: usize,
  count: i32,
  scratch: usize,
  channels: i32,
  decoder: usize,
  rows: usize,
  stride: usize,
): i32 {
  const reader = changetype<BitReader>(READER);
  let damaged = 0;
  for (let at = 0; at < count * 4; at += 4) {
    const length = load<i32>(lengths + at);
    reader.open(data + load<u32>(offsets + at), load<u32>(sizes + at), scratch);
    const decoded = decodeFrame(changetype<Decoder>(decoder), reader, channels, rows, stride);
    for (let channel = 0; decoded < length && channel < channels; channel++)
      memory.fill(rows + channel * stride + decoded * 4, 0, (length - decoded) * 4);
    damaged += <i32>(decoded == 0);
    rows += length * 4;
  }
  return damaged;
}
