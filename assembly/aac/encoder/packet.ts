// The second pass over a frame: raw_data_block (ISO/IEC 14496-3 §4.4.2.1) at a given price.
import { BitWriter } from '../../bits/writer';
import { FRAME_LINES, SHORT_LINES } from '../tables/bands';
import { ZERO_BOOK } from '../tables/codebooks';
import { Element } from '../tables/syntax';
import { EIGHT_SHORT } from '../tables/windows';
import { writeChannelStream, writeWindowInfo } from './bitstream';
import { Coding, CODING_BYTES } from './coding';
import { fillHoles } from './noise';
import { quantise } from './quantiser';
import { chooseBooks } from './sections';
import { Encoder, Frame, Part } from './state';

/** A pair that is still too large is at most this long: 29 bits a line, and its side information. */
export const OVERSHOOT_BYTES = 10240;

const CODINGS = memory.data(2 * CODING_BYTES, 16);
const MID_SIDE_USED = memory.data(128);
const WRITER = memory.data(offsetof<BitWriter>(), 16);

/** max_sfb: the bands up to the last that is not empty. */
function usedBands(frame: Frame, first: Coding, second: Coding): i32 {
  let bands = 0;
  for (let group = 0; group < frame.groups; group++) {
    const at = group * frame.bands - 1;
    let band = frame.bands;
    while (
      band > bands &&
      (load<u8>(first.kinds + at + band) | load<u8>(second.kinds + at + band)) == ZERO_BOOK
    )
      band--;
    bands = band;
  }
  return bands;
}

/** ms_mask_present and ms_used. An empty slot can be either. */
function writeMidSide(writer: BitWriter, frame: Frame, first: Coding, second: Coding, bands: i32): void {
  let seen = 0;
  for (let slot = 0, slots = frame.slots; slot < slots; slot++) {
    if (load<u8>(first.kinds + slot) | load<u8>(second.kinds + slot))
      seen |= 1 << load<u8>(MID_SIDE_USED + slot);
  }
  writer.write(seen == 3 ? 1 : seen & 2, 2);
  for (let group = 0; seen == 3 && group < frame.groups; group++) {
    let used: u64 = 0;
    for (let band = 0; band < bands; band++)
      used = (used << 1) | load<u8>(MID_SIDE_USED + group * frame.bands + band);
    writer.write(used, bands);
  }
}

function firstNoiseBand(encoder: Encoder, frame: Frame): i32 {
  const isShort = frame.sequence == EIGHT_SHORT;
  const offsets = (isShort ? encoder.short : encoder.long).offsets;
  const line = isShort ? (encoder.noiseLine * SHORT_LINES) / FRAME_LINES : encoder.noiseLine;
  let band = frame.bands;
  while (band > 0 && <i32>load<u16>(offsets + (band - 1) * 2) >= line) band--;
  return band;
}

function writeElement(writer: BitWriter, encoder: Encoder, part: Part, frame: Frame, logPrice: f32): void {
  const isPair = part.channels == 2;
  const first = changetype<Coding>(CODINGS);
  const second = changetype<Coding>(CODINGS + (isPair ? CODING_BYTES : 0));
  const noiseBand = firstNoiseBand(encoder, frame);
  quantise(frame, frame.block(0), first, logPrice, noiseBand);
  if (isPair) quantise(frame, frame.block(1), second, logPrice, noiseBand);
  fillHoles(frame, first, second, noiseBand, logPrice, MID_SIDE_USED);
  const bands = usedBands(frame, first, second);
  writer.write((part.element << 4) | part.tag, 3 + 4);
  if (isPair) {
    writer.write(1, 1); // common_window
    writeWindowInfo(writer, frame, bands);
    writeMidSide(writer, frame, first, second, bands);
  }
  for (let channel = 0; channel < part.channels; channel++) {
    const coding = channel ? second : first;
    chooseBooks(frame, coding, bands);
    writeChannelStream(writer, encoder, frame, coding, bands, isPair);
  }
}

/** Writes frame `index` backwards from `end`, within the decoder's buffer. Returns its length in bytes. */
export function writePacket(encoder: Encoder, index: i32, logPrice: f32, end: usize): u32 {
  const writer = changetype<BitWriter>(WRITER);
  writer.open(end);
  for (let number = 0; number < encoder.partCount; number++) {
    const part = encoder.part(number);
    const limit = encoder.channelLimit * part.channels;
    const start = writer.position;
    for (let price = logPrice; ; writer.rewind(start)) {
      writeElement(writer, encoder, part, part.frame(index), price);
      const bits = writer.position - start;
      if (bits <= limit) break;
      // Doubling the price saves up to half a bit a line.
      price += <f32>0.05 + <f32>(bits - limit) / <f32>(part.channels * 400);
    }
  }
  writer.write(Element.End, 3);
  return writer.finish();
}
