import { BitReader } from '../../bits/reader';
import { allocate } from '../../heap';
import { FRAME_LINES } from '../tables/bands';

/** How a frame ended. src/codecs/aac/decoder.ts knows these numbers. */
export const enum Status {
  Decoded,
  Damaged,
  Prediction,
  Coupling,
  GainControl,
}

/** Added to a status. */
export const HAS_SBR = 0x10;
export const HAS_SECOND_CHANNEL = 0x20;

/** Bands over all groups: eight of fifteen at most. */
const BAND_SLOTS = 128;
/** Three filters in a long window, or one in each of eight short ones. */
const MAX_FILTERS = 8;


@unmanaged
export class TnsFilter {
  /** a[1] to a[12], padded with zeros. */
  private taps0: v128;
  private taps1: v128;
  private taps2: v128;
  firstLine: i32;
  lines: i32;
  downward: bool;
}

export const FILTER_BYTES = 64;

/** One channel's individual_channel_stream, and what it carries to the next frame. */
@unmanaged
export class Channel {
  // ics_info, which a pair may share.
  sequence: i32;
  shape: i32;
  bands: i32;
  groups: i32;
  /** Four bits for each group's window count. */
  groupLengths: u32;
  offsets: usize;

  spectrum: usize;
  /** By `group * bands + band`: a `u8` codebook and an `f32` gain. */
  books: usize;
  gains: usize;
  filters: usize;
  filterCount: i32;

  previousSequence: i32;
  previousShape: i32;
  /** The last half block, still folded. */
  tail: usize;

  /** Its row in the output. */
  row: i32;
  /** For an element's first channel in this frame: its type, and where its SBR payload is, in bits. */
  element: i32;
  sbrStart: u32;
  sbrEnd: u32;
  sbrHasCrc: bool;
  /** Whether this frame had it. */
  present: bool;


  @inline windowsIn(group: i32): i32 {
    return (this.groupLengths >> (group << 2)) & 15;
  }

  /** In bytes, from a window's first line. */
  @inline bandStart(band: i32): usize {
    return (<usize>load<u16>(this.offsets + (band << 1))) << 2;
  }
}

export const ICS_INFO_BYTES = offsetof<Channel>('spectrum');
const HEADER_BYTES = 128;
const CHANNEL_BYTES = HEADER_BYTES + FRAME_LINES * 6 + BAND_SLOTS * 5 + MAX_FILTERS * FILTER_BYTES;
/** A band's codes may be read this far past the end of a packet before that is noticed. */
const READER_UNDERRUN = 1024;
/** 6144 bits a channel is the standard's limit. Some encoders pass it. */
export const PACKET_BYTES_A_CHANNEL = 8192;


@unmanaged
export class Decoder {
  samplingIndex: i32;
  channelCount: i32;
  /** One more than `channelCount` for mono, so that a mislabelled pair is noticed. */
  slotCount: i32;
  channels: usize;
  /** A `u8` by `type * 16 + tag`: the element's first slot plus one, or 0 to go by order. */
  slotsByTag: usize;
  noiseState: u32;
  reader: BitReader;
  readerScratch: usize;
  /** For the module that adds SBR. */
  extension: usize;


  @inline channel(slot: i32): Channel {
    return changetype<Channel>(this.channels + slot * CHANNEL_BYTES);
  }
}

/** One block of memory, which `free` releases. */
export function allocateDecoder(samplingIndex: i32, channelCount: i32): Decoder {
  const slotCount = max(channelCount, 2);
  const channelsAt = 2 * HEADER_BYTES + 64;
  const scratchAt = channelsAt + slotCount * CHANNEL_BYTES + READER_UNDERRUN;
  const base = allocate(scratchAt + slotCount * PACKET_BYTES_A_CHANNEL + 64);
  const decoder = changetype<Decoder>(base);
  decoder.samplingIndex = samplingIndex;
  decoder.channelCount = channelCount;
  decoder.slotCount = slotCount;
  decoder.reader = changetype<BitReader>(base + HEADER_BYTES);
  decoder.slotsByTag = base + 2 * HEADER_BYTES;
  decoder.channels = base + channelsAt;
  decoder.readerScratch = base + scratchAt;
  decoder.noiseState = 0x1f2e3d4c;
  for (let slot = 0; slot < slotCount; slot++) {
    const channel = decoder.channel(slot);
    channel.row = slot;
    channel.spectrum = changetype<usize>(channel) + HEADER_BYTES;
    channel.tail = channel.spectrum + FRAME_LINES * 4;
    channel.gains = channel.tail + FRAME_LINES * 2;
    channel.filters = channel.gains + BAND_SLOTS * 4;
    channel.books = channel.filters + MAX_FILTERS * FILTER_BYTES;
  }
  return decoder;
}

/** Sends a slot to an output row. With a `type` of 0 or more, that element's `tag` starts at this slot. */
export function routeSlot(pointer: usize, slot: i32, row: i32, type: i32, tag: i32): void {
  const decoder = changetype<Decoder>(pointer);
  decoder.channel(slot).row = row;
  if (type >= 0) store<u8>(decoder.slotsByTag + type * 16 + tag, slot + 1);
}
