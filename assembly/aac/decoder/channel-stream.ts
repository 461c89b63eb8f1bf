// individual_channel_stream, ISO/IEC 14496-3 §4.4.2.7.
import { advanceOf, buildHuffman, lookUp, symbolOf } from '../../bits/huffman';
import { BitReader } from '../../bits/reader';
import {
  FRAME_LINES,
  longBandCount,
  longBandOffsets,
  SHORT_LINES,
  shortBandCount,
  shortBandOffsets,
} from '../tables/bands';
import {
  NOISE_BOOK,
  RESERVED_BOOK,
  SCALEFACTOR_CODE_COUNT,
  SCALEFACTOR_CODES,
  SCALEFACTOR_INDEX_OFFSET,
  SCALEFACTOR_LENGTHS,
  ZERO_BOOK,
} from '../tables/codebooks';
import { NOISE_OFFSET, NOISE_START_BITS, quarterPower, SCALEFACTOR_OFFSET } from '../tables/syntax';
import { EIGHT_SHORT } from '../tables/windows';
import { expand, readBand } from './spectrum';
import { Channel, Decoder, Status } from './state';
import { readTns } from './tns';

let scalefactorTable: usize = 0;

export function prepareScalefactors(): void {
  scalefactorTable = buildHuffman<u32>(SCALEFACTOR_CODES, SCALEFACTOR_LENGTHS, SCALEFACTOR_CODE_COUNT);
}

/** ics_info. */
export function readWindowInfo(reader: BitReader, channel: Channel, samplingIndex: i32): Status {
  reader.skip(1); // ics_reserved_bit
  channel.sequence = reader.read(2);
  channel.shape = reader.read(1);
  channel.groups = 1;
  channel.groupLengths = 1;
  if (channel.sequence != EIGHT_SHORT) {
    channel.offsets = longBandOffsets(samplingIndex);
    channel.bands = reader.read(6);
    if (channel.bands > longBandCount(samplingIndex)) return Status.Damaged;
    return reader.flag() ? Status.Prediction : Status.Decoded;
  }
  channel.offsets = shortBandOffsets(samplingIndex);
  channel.bands = reader.read(4);
  for (let window = 1; window < 8; window++) {
    if (!reader.flag()) channel.groups++; // scale_factor_grouping
    channel.groupLengths += 1 << ((channel.groups - 1) << 2);
  }
  return channel.bands > shortBandCount(samplingIndex) ? Status.Damaged : Status.Decoded;
}

/** section_data. */
function readSections(reader: BitReader, channel: Channel): bool {
  const width: u32 = channel.sequence == EIGHT_SHORT ? 3 : 5;
  const escape: u32 = (1 << width) - 1;
  for (let group = 0, at = channel.books; group < channel.groups; group++) {
    for (const end = at + channel.bands; at < end;) {
      const book = reader.read(4);
      let stop = at;
      for (let part = escape; part == escape; stop += part) part = reader.read(width);
      if (book == RESERVED_BOOK || stop > end || reader.overrun) return false;
      for (; at < stop; at++) store<u8>(at, book);
    }
  }
  return true;
}

/** scale_factor_data: three running values, for spectra, noise energies and intensity positions. */
function readGains(reader: BitReader, channel: Channel, globalGain: i32): bool {
  let scalefactor = globalGain;
  let energy = globalGain - NOISE_OFFSET;
  let position = 0;
  let hadNoise = false;
  for (let slot = 0, slots = channel.groups * channel.bands; slot < slots; slot++) {
    const book = <i32>load<u8>(channel.books + slot);
    if (book == ZERO_BOOK) continue;
    let exponent: i32;
    if (book == NOISE_BOOK && !hadNoise) {
      hadNoise = true;
      energy += <i32>reader.read(NOISE_START_BITS) - (1 << (NOISE_START_BITS - 1));
      exponent = min(max(energy, -100), 155);
    } else {
      const entry = lookUp(scalefactorTable, reader.window());
      reader.skip(advanceOf(entry));
      const change = <i32>symbolOf(entry) - SCALEFACTOR_INDEX_OFFSET;
      if (book < NOISE_BOOK) {
        scalefactor += change;
        if (<u32>scalefactor > 255) return false;
        exponent = scalefactor - SCALEFACTOR_OFFSET;
      } else {
        exponent = min(max(book == NOISE_BOOK ? (energy += change) : -(position += change), -100), 155);
      }
    }
    store<f32>(channel.gains + (slot << 2), quarterPower(exponent));
  }
  return true;
}

/** Perceptual noise substitution, §4.6.13: random lines whose energy is `gain` squared. */
function fillNoise(decoder: Decoder, start: usize, end: usize, gain: f32): void {
  let state = decoder.noiseState;
  let energy: f32 = 0;
  for (let at = start; at < end; at += 4) {
    state = state * 1664525 + 1013904223;
    const line = <f32>(<i32>state);
    store<f32>(at, line);
    energy += line * line;
  }
  decoder.noiseState = state;
  const scale = f32x4.splat(gain / sqrt<f32>(energy));
  for (let at = start; at < end; at += 16) v128.store(at, f32x4.mul(v128.load(at), scale));
}

function readSpectrum(decoder: Decoder, channel: Channel): bool {
  const reader = decoder.reader;
  const bands = channel.bands;
  memory.fill(channel.spectrum, 0, FRAME_LINES * 4);
  for (let group = 0, slot = 0, first = channel.spectrum; group < channel.groups; group++) {
    const last = first + channel.windowsIn(group) * SHORT_LINES * 4;
    for (let band = 0; band < bands; band++, slot++) {
      const book = <i32>load<u8>(channel.books + slot);
      if (book == ZERO_BOOK || book > NOISE_BOOK) continue;
      const gain = load<f32>(channel.gains + (slot << 2));
      const start = channel.bandStart(band);
      const end = channel.bandStart(band + 1);
      for (let window = first; window < last; window += SHORT_LINES * 4) {
        if (reader.overrun) return false;
        if (book == NOISE_BOOK) fillNoise(decoder, window + start, window + end, gain);
        else readBand(reader, book, window + start, window + end, gain);
      }
    }
    first = last;
  }
  return !reader.overrun;
}

/** pulse_data, read again from `position`. A pulse adds to the quantised value, so that is recovered first. */
function addPulses(reader: BitReader, channel: Channel, position: u32): bool {
  const resume = reader.position;
  reader.position = position;
  let count = reader.read(2) + 1;
  let band = <i32>reader.read(6);
  for (let at = channel.bandStart(min(band, channel.bands)); count > 0; count--) {
    at += reader.read(5) << 2;
    const amplitude = reader.read(4);
    while (band < channel.bands && at >= channel.bandStart(band + 1)) band++;
    if (band >= channel.bands) break;
    const book = <i32>load<u8>(channel.books + band);
    if (book == ZERO_BOOK || book >= NOISE_BOOK) continue;
    const gain = load<f32>(channel.gains + (band << 2));
    const line = load<f32>(channel.spectrum + at);
    const root = sqrt<f32>(abs(line) / gain);
    const raised = expand(<u32>nearest(root * sqrt<f32>(root)) + amplitude) * gain;
    store<f32>(channel.spectrum + at, line > 0 ? raised : -raised);
  }
  reader.position = resume;
  return channel.sequence != EIGHT_SHORT;
}

export function readChannelStream(decoder: Decoder, channel: Channel, commonWindow: bool): Status {
  const reader = decoder.reader;
  const globalGain = <i32>reader.read(8);
  let status = commonWindow ? Status.Decoded : readWindowInfo(reader, channel, decoder.samplingIndex);
  if (status) return status;
  if (!readSections(reader, channel) || !readGains(reader, channel, globalGain)) return Status.Damaged;
  const pulses = reader.flag() ? reader.position : 0;
  if (pulses) reader.skip(2 + 6 + 9 * (reader.peek(2) + 1));
  channel.filterCount = 0;
  if (reader.flag()) status = readTns(reader, channel, decoder.samplingIndex);
  if (status) return status;
  if (reader.flag()) return Status.GainControl;
  const isWhole = readSpectrum(decoder, channel) && (!pulses || addPulses(reader, channel, pulses));
  return isWhole ? Status.Decoded : Status.Damaged;
}
