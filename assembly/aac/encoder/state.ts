import { FRAME_LINES } from '../tables/bands';

/** A slot is one band of one group of windows: 51 at most in a long block, 8 × 15 in a short one. */
export const SLOT_BYTES: usize = 128 * 4;
export const SPECTRUM_BYTES: usize = FRAME_LINES * 4;

/** Samples that a segment's rows hold before its first frame's centre, and after its last's. */
export const LEAD = 3072;
export const LOOKAHEAD = 2048;

const FRAME_HEADER: usize = 64;
const BLOCK_BYTES: usize = SPECTRUM_BYTES + 5 * SLOT_BYTES;

/** One channel of one frame, analysed and ready to quantise. Its arrays hold an `f32` for each slot. */
@unmanaged
export class Block {
  /** In the order of the bitstream, so that each slot's lines are together. */
  @inline get spectrum(): usize {
    return changetype<usize>(this);
  }

  /** How audible a unit of squared error is: the inverse of the masking threshold. */
  @inline get weights(): usize {
    return this.spectrum + SPECTRUM_BYTES;
  }


  @inline get energies(): usize {
    return this.weights + SLOT_BYTES;
  }

  /** The largest line's magnitude. */
  @inline get peaks(): usize {
    return this.energies + SLOT_BYTES;
  }

  /** How many lines carry the energy: all of them in noise, few in a tone. */
  @inline get activeLines(): usize {
    return this.peaks + SLOT_BYTES;
  }

  /** Weighted energy a line: how far the slot stands above its threshold. */
  @inline get levels(): usize {
    return this.activeLines + SLOT_BYTES;
  }
}

/** What an element's channels share in one frame. Their `Block`s follow it. */
@unmanaged
export class Frame {
  sequence: i32;
  groups: i32;
  /** scale_factor_grouping. */
  grouping: u32;
  /** Bands in each group, up to the bandwidth. */
  bands: i32;
  tnsOrder: i32;
  /** Four bits for each reflection coefficient, the first on top. */
  tnsCoefficients: u64;


  @inline get slots(): i32 {
    return this.groups * this.bands;
  }

  /** Where each slot's lines start, in bytes, as an `i32`; one more for the end. */
  @inline get starts(): usize {
    return changetype<usize>(this) + FRAME_HEADER;
  }

  /** A `u8` for each slot: a `Stereo`. */
  @inline get stereo(): usize {
    return this.starts + SLOT_BYTES;
  }


  @inline startOf(slot: i32): usize {
    return load<usize>(this.starts + (slot << 2));
  }


  @inline block(channel: i32): Block {
    return changetype<Block>(this.stereo + 128 + channel * BLOCK_BYTES);
  }
}

/** How a pair's slot is coded, and whether its channels are so alike that separate noise would stand out. */
export const MID_SIDE = 1;
export const CORRELATED = 2;


@inline
export function frameBytes(channels: i32): usize {
  return FRAME_HEADER + SLOT_BYTES + 128 + channels * BLOCK_BYTES;
}

/** The ear, for one window length. Each array holds an `f32` for each band. */
@unmanaged
export class Hearing {
  bands: i32;
  offsets: usize;
  /** From a band's energy to what reaches the inner ear, for each Bark. */
  gains: usize;
  /** The ear's own noise. */
  floors: usize;
  /** What is left of a neighbour's excitation, in amplitude: from the band below, and from the one above. */
  upward: usize;
  downward: usize;
  /** Each band's width, for what it adds to its neighbours. */
  widths: usize;
  /** From excitation to weight. */
  sensitivities: usize;
  /** How much of a band's excitation outlasts one short window. */
  decays: usize;
  /** From 0 to 1: how sharply the band's time structure is heard, and how much it follows the top octaves. */
  sharpness: usize;
  brightness: usize;
}

/** One syntactic element: a channel, a pair, or the LFE. */
@unmanaged
export class Part {
  element: i32;
  tag: i32;
  channels: i32;
  /** Its first channel's row in the input. */
  row: i32;
  frames: usize;


  @inline frame(index: i32): Frame {
    return changetype<Frame>(this.frames + index * frameBytes(this.channels));
  }
}

export const PART_BYTES = 32;


@unmanaged
export class Encoder {
  samplingIndex: i32;
  sampleRate: f32;
  channels: i32;
  /** Frames in a segment, at most. */
  capacity: i32;
  /** Bands from this line up may be replaced by noise. */
  noiseLine: i32;
  /** The price of a bit that the bitrate usually comes to, as a logarithm. Stereo is decided at it. */
  usualPrice: f32;
  /** Bits that one channel's frame may have. */
  channelLimit: u32;
  long: Hearing;
  short: Hearing;
  partCount: i32;
  parts: usize;

  input: usize;
  rowBytes: usize;
  envelopes: usize;
  /** Each frame's packet, written backwards from the end of its place. */
  packets: usize;
  packetBytes: usize;
  /** Two `f32` for each frame: its estimated bits, and their slope. */
  estimates: usize;
  /** A `u32` size for each frame, then the packets. */
  output: usize;


  @inline part(index: i32): Part {
    return changetype<Part>(this.parts + index * PART_BYTES);
  }


  @inline row(channel: i32): usize {
    return this.input + channel * this.rowBytes;
  }
}
