// AAC-LC, a segment at a time. See docs/aac-encoder.md.
import { analyse, stepsIn } from './aac/encoder/analysis';
import { prepareCodewords } from './aac/encoder/codewords';
import { sanitise } from './aac/encoder/envelope';
import { prepareFilterbank } from './aac/encoder/filterbank';
import { createHearing, HEARING_BYTES } from './aac/encoder/hearing';
import { prepareQuantiser } from './aac/encoder/quantiser';
import { encodeAtPrice, encodeToBudget } from './aac/encoder/rate';
import { Encoder, frameBytes, PART_BYTES } from './aac/encoder/state';
import {
  FRAME_LINES,
  longBandCount,
  longBandOffsets,
  SHORT_LINES,
  shortBandCount,
  shortBandOffsets,
} from './aac/tables/bands';
import { Element } from './aac/tables/syntax';
import { prepareTns } from './aac/tables/tns';
import { allocate } from './heap';

export { allocate, free } from './heap';

/** The decoder's buffer, for each channel but the LFE. §4.5.3.1. */
const BUFFER_BITS = 6144;
const HEADER_BYTES: usize = 128;
const MOST_PARTS = 5;
/** The mean square of a segment's loudest moment below which it is taken to be played louder. */
const ORDINARY_LOUDNESS: f32 = 0.003;

let prepared = false;

/**
 * `elements` has an octal digit for each element, the first lowest, each its id_syn_ele plus one. `capacity` is
 * the most frames in a segment. Noise may stand in for sound above `noiseHertz`.
 */
export function createEncoder(
  samplingIndex: i32,
  sampleRate: f32,
  elements: u32,
  capacity: i32,
  bandwidth: f32,
  noiseHertz: f32,
  usualPrice: f32,
): usize {
  if (!prepared) {
    prepareFilterbank();
    prepareTns();
    prepareCodewords();
    prepareQuantiser();
    prepared = true;
  }
  let channels = 0;
  let framesBytes: usize = 0;
  let hasLfe = false;
  for (let rest = elements; rest; rest >>= 3) {
    const width = (rest & 7) - 1 == Element.Pair ? 2 : 1;
    hasLfe = hasLfe || (rest & 7) - 1 == Element.LowFrequency;
    channels += width;
    framesBytes += frameBytes(width) * capacity;
  }
  const rowBytes = <usize>stepsIn(capacity) * SHORT_LINES * 4;
  const packetBytes = <usize>channels * (BUFFER_BITS / 8) + 16;
  const envelopeBytes = <usize>stepsIn(capacity) * 16;
  const tableBytes = (<usize>capacity * 8 + 15) & ~15;
  const fixedBytes = HEADER_BYTES + MOST_PARTS * PART_BYTES + 2 * HEARING_BYTES;
  const pointer = allocate(
    fixedBytes + envelopeBytes + rowBytes * channels + framesBytes + 2 * tableBytes + packetBytes * capacity,
  );

  const encoder = changetype<Encoder>(pointer);
  encoder.samplingIndex = samplingIndex;
  encoder.sampleRate = sampleRate;
  encoder.channels = channels;
  encoder.capacity = capacity;
  encoder.noiseLine = <i32>(min<f32>((noiseHertz * 2) / sampleRate, 1) * <f32>FRAME_LINES);
  encoder.usualPrice = usualPrice;
  // The end element and the LFE come out of the other channels' share.
  encoder.channelLimit = BUFFER_BITS - (hasLfe ? 128 : 8);
  encoder.parts = pointer + HEADER_BYTES;
  const hearings = encoder.parts + MOST_PARTS * PART_BYTES;
  encoder.long = createHearing(
    hearings,
    longBandOffsets(samplingIndex),
    longBandCount(samplingIndex),
    FRAME_LINES,
    sampleRate,
    bandwidth,
  );
  encoder.short = createHearing(
    hearings + HEARING_BYTES,
    shortBandOffsets(samplingIndex),
    shortBandCount(samplingIndex),
    SHORT_LINES,
    sampleRate,
    bandwidth,
  );
  encoder.envelopes = pointer + fixedBytes;
  encoder.input = encoder.envelopes + envelopeBytes;
  encoder.rowBytes = rowBytes;
  let next = encoder.row(channels);
  for (let rest = elements, row = 0; rest; rest >>= 3) {
    const part = encoder.part(encoder.partCount);
    part.element = (rest & 7) - 1;
    part.channels = part.element == Element.Pair ? 2 : 1;
    for (let earlier = 0; earlier < encoder.partCount; earlier++)
      part.tag += <i32>(encoder.part(earlier).element == part.element);
    part.row = row;
    part.frames = next;
    next += frameBytes(part.channels) * capacity;
    row += part.channels;
    encoder.partCount++;
  }
  encoder.estimates = next;
  encoder.output = next + tableBytes;
  encoder.packets = encoder.output + tableBytes;
  encoder.packetBytes = packetBytes;
  return pointer;
}

/** A row of floats for each channel, in the order of the elements: 3072 + 1024 × (capacity + 1) samples. */
export function inputOf(encoder: usize): usize {
  return changetype<Encoder>(encoder).input;
}

/** A `u32` size for each of the segment's frames, then their packets. */
export function outputOf(encoder: usize): usize {
  return changetype<Encoder>(encoder).output;
}

/** Encodes `frames` frames in `budget` bits, or with no budget at the usual price. Returns the output's length. */
export function encodeSegment(pointer: usize, frames: i32, budget: f32): usize {
  const encoder = changetype<Encoder>(pointer);
  let loudness: f32 = 0;
  for (let channel = 0; channel < encoder.channels; channel++)
    loudness = max(loudness, sanitise(encoder.row(channel), stepsIn(frames)));
  const quiet = min<f32>(max<f32>(loudness / ORDINARY_LOUDNESS, 0.001), 1);
  for (let part = 0; part < encoder.partCount; part++) analyse(encoder, encoder.part(part), frames, quiet);
  if (budget > 0) encodeToBudget(encoder, frames, budget);
  else encodeAtPrice(encoder, frames, encoder.usualPrice);

  let end = encoder.output + frames * 4;
  for (let index = 0; index < frames; index++) {
    const bytes = load<u32>(encoder.output + index * 4);
    memory.copy(end, encoder.packets + index * encoder.packetBytes, bytes);
    end += bytes;
  }
  return end - encoder.output;
}
