// individual_channel_stream, ISO/IEC 14496-3 §4.4.2.7.
import { BitWriter, storeBits } from '../../bits/writer';
import {
  ESCAPE_BOOK,
  NOISE_BOOK,
  SCALEFACTOR_CODES,
  SCALEFACTOR_INDEX_OFFSET,
  SCALEFACTOR_LENGTHS,
  ZERO_BOOK,
} from '../tables/codebooks';
import { NOISE_OFFSET, NOISE_START_BITS, SCALEFACTOR_OFFSET } from '../tables/syntax';
import { EIGHT_SHORT } from '../tables/windows';
import { codewordsOf, pairIndex, quadIndex } from './codewords';
import { CODED, Coding, SYMBOL_BIAS } from './coding';
import { windowShape } from './filterbank';
import { Encoder, Frame } from './state';
import { writeTns } from './tns';

/** ics_info. */
export function writeWindowInfo(writer: BitWriter, frame: Frame, bands: i32): void {
  writer.write((frame.sequence << 1) | windowShape(frame.sequence), 1 + 2 + 1);
  if (frame.sequence == EIGHT_SHORT) writer.write((bands << 7) | frame.grouping, 4 + 7);
  else writer.write(bands << 1, 6 + 1); // no predictor data
}

/** section_data. */
function writeSections(writer: BitWriter, frame: Frame, coding: Coding, bands: i32): void {
  const width: u32 = frame.sequence == EIGHT_SHORT ? 3 : 5;
  const escape: u32 = (1 << width) - 1;
  for (let group = 0; group < frame.groups; group++) {
    const books = coding.books + group * frame.bands;
    for (let band = 0; band < bands;) {
      const book = load<u8>(books + band);
      let length: u32 = 0;
      for (; band < bands && load<u8>(books + band) == book; band++) length++;
      writer.write(book, 4);
      for (; length >= escape; length -= escape) writer.write(escape, width);
      writer.write(length, width);
    }
  }
}


@inline
function writeChange(writer: BitWriter, change: i32): void {
  const index = change + SCALEFACTOR_INDEX_OFFSET;
  writer.write(load<u32>(SCALEFACTOR_CODES + (index << 2)), load<u8>(SCALEFACTOR_LENGTHS + index));
}

/** scale_factor_data. An empty slot in a spectral book repeats the scalefactor before it. */
function writeScalefactors(writer: BitWriter, frame: Frame, coding: Coding, bands: i32, first: i32): void {
  let scalefactor = first;
  let energy = first + SCALEFACTOR_OFFSET - NOISE_OFFSET;
  let hadNoise = false;
  for (let group = 0; group < frame.groups; group++) {
    for (let slot = group * frame.bands, end = slot + bands; slot < end; slot++) {
      const book = <i32>load<u8>(coding.books + slot);
      const value = <i32>load<i16>(coding.scalefactors + (slot << 1));
      if (book == ZERO_BOOK) continue;
      if (book != NOISE_BOOK) {
        const change = load<u8>(coding.kinds + slot) == CODED ? value - scalefactor : 0;
        writeChange(writer, change);
        scalefactor += change;
        continue;
      }
      const limit = hadNoise ? SCALEFACTOR_INDEX_OFFSET : 255;
      const change = min(max(value - energy, -limit), limit);
      if (hadNoise) writeChange(writer, change);
      else writer.write(change + 256, NOISE_START_BITS);
      energy += change;
      hadNoise = true;
    }
  }
}

/** escape_sequence, if the line is 16 or more. */
@inline
function writeEscape(writer: BitWriter, coding: Coding, at: usize): void {
  if (load<u16>(at) & (2 * SYMBOL_BIAS - 1)) return;
  const magnitude = <u32>load<u16>(at - coding.symbols + coding.magnitudes);
  const width = 31 - clz(magnitude);
  writer.write((((1 << (width - 3)) - 2) << width) | (magnitude - (1 << width)), 2 * width - 3);
}

function writeEscapedLines(writer: BitWriter, coding: Coding, from: usize, to: usize): void {
  for (let at = from; at < to; at += 4) {
    const entry = load<u32>(codewordsOf(ESCAPE_BOOK) + (pairIndex(at) << 2));
    writer.write(entry >> 5, entry & 31);
    writeEscape(writer, coding, at);
    writeEscape(writer, coding, at + 2);
  }
}

function writeLines(writer: BitWriter, book: i32, from: usize, to: usize): void {
  const codewords = codewordsOf(book);
  const origin = writer.origin;
  let position = writer.position;
  let recent = writer.recent;
  for (let at = from; at < to; at += 8) {
    const entry = load<u32>(codewords + ((book <= 4 ? quadIndex(at) : pairIndex(at)) << 2));
    let width = entry & 31;
    recent = (recent << width) | (entry >> 5);
    if (book > 4) {
      const second = load<u32>(codewords + (pairIndex(at + 4) << 2));
      recent = (recent << (second & 31)) | (second >> 5);
      width += second & 31;
    }
    storeBits(origin, position, recent, width);
    position += width;
  }
  writer.position = position;
  writer.recent = recent;
}

/** spectral_data, a section at a time. */
function writeSpectrum(writer: BitWriter, frame: Frame, coding: Coding, bands: i32): void {
  for (let group = 0; group < frame.groups; group++) {
    for (let slot = group * frame.bands, end = slot + bands; slot < end;) {
      const book = <i32>load<u8>(coding.books + slot);
      const from = coding.symbols + (frame.startOf(slot) >> 1);
      while (slot < end && <i32>load<u8>(coding.books + slot) == book) slot++;
      const to = coding.symbols + (frame.startOf(slot) >> 1);
      if (book == ESCAPE_BOOK) writeEscapedLines(writer, coding, from, to);
      else if (book != ZERO_BOOK && book != NOISE_BOOK) writeLines(writer, book, from, to);
    }
  }
}

export function writeChannelStream(
  writer: BitWriter,
  encoder: Encoder,
  frame: Frame,
  coding: Coding,
  bands: i32,
  commonWindow: bool,
): void {
  let first = 0;
  for (let slot = 0, slots = frame.slots; slot < slots; slot++) {
    if (load<u8>(coding.kinds + slot) != CODED) continue;
    first = load<i16>(coding.scalefactors + (slot << 1));
    break;
  }
  writer.write(first + SCALEFACTOR_OFFSET, 8); // global_gain
  if (!commonWindow) writeWindowInfo(writer, frame, bands);
  writeSections(writer, frame, coding, bands);
  writeScalefactors(writer, frame, coding, bands, first);
  writer.write(0, 1); // pulse_data_present
  writeTns(writer, encoder, frame);
  writer.write(0, 1); // gain_control_data_present
  writeSpectrum(writer, frame, coding, bands);
}
