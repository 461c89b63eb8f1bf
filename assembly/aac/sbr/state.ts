/** A QMF slot: 64 real parts, then 64 imaginary ones, each with room for vectors that overrun. */
export const IMAGINARY: usize = 68 * 4;
export const SLOT: usize = 2 * IMAGINARY;
export const SLOTS_IN_FRAME = 32;
/** Slots that an envelope may reach into the next frame, and that the predictor looks back. */
export const OVERHANG = 6;
export const HISTORY = 2;

export const MAX_ENVELOPES = 5;
/** An `f32` or `i32` for each band. */
export const ROW: usize = 68 * 4;

/** A short list of bytes: its length, then its items. */
@unmanaged
export class Borders {
  length: i32;


  @inline at(index: i32): i32 {
    return load<u8>(changetype<usize>(this) + index, 4);
  }


  @inline set(index: i32, value: i32): void {
    store<u8>(changetype<usize>(this) + index, value, 4);
  }

  /** The count of the bands between the borders. */
  @inline get bands(): i32 {
    return this.length - 1;
  }


  @inline get last(): i32 {
    return this.at(this.length - 1);
  }

  push(value: i32): void {
    this.set(this.length++, value);
  }

  remove(index: i32): void {
    for (this.length--; index < this.length; index++) this.set(index, this.at(index + 1));
  }

  includes(value: i32): bool {
    for (let index = 0; index < this.length; index++) if (this.at(index) == value) return true;
    return false;
  }

  sort(): void {
    for (let end = 1; end < this.length; end++) {
      const value = this.at(end);
      let index = end;
      for (; index > 0 && this.at(index - 1) > value; index--) this.set(index, this.at(index - 1));
      this.set(index, value);
    }
  }
}

export const BORDERS_BYTES: usize = 80;

/** One element's sbr_header and the frequency tables that follow from it, ISO/IEC 14496-3 §4.6.18.3. */
@unmanaged
export class Header {
  /** The fields that decide the tables, packed; 0 until a valid header has come. */
  layout: u32;
  isCoarse: bool;
  limiterBands: i32;
  limiterGains: i32;
  interpolates: bool;
  smooths: bool;


  @inline private list(index: i32): Borders {
    return changetype<Borders>(changetype<usize>(this) + 32 + index * BORDERS_BYTES);
  }

  /** The envelope's bands at low (0) or high (1) resolution. */
  @inline bandsAt(resolution: i32): Borders {
    return this.list(resolution);
  }


  @inline get noise(): Borders {
    return this.list(2);
  }


  @inline get limiter(): Borders {
    return this.list(3);
  }


  @inline get patches(): Borders {
    return this.list(4);
  }

  /** Where each patch is copied from. */
  @inline get sources(): Borders {
    return this.list(5);
  }

  /** The first replicated band, and the one after the last. */
  @inline get first(): i32 {
    return this.list(1).at(0);
  }


  @inline get end(): i32 {
    return this.list(1).last;
  }
}

const HEADER_BYTES: usize = 32 + 6 * BORDERS_BYTES;

/** One channel's time grid. A coupled pair shares it. */
@unmanaged
export class Grid {
  envelopes: i32;
  /** A bit for each envelope. */
  resolutions: u32;
  /** The envelope that starts at a transient, else -1. */
  transient: i32;
  /** The first envelope under the second noise floor. */
  middle: i32;
  isCoarse: bool;
  /** A byte for each border, in pairs of slots. */
  private borders: u64;


  @inline border(index: i32): i32 {
    return load<i8>(changetype<usize>(this) + index, offsetof<Grid>('borders'));
  }


  @inline setBorder(index: i32, value: i32): void {
    store<i8>(changetype<usize>(this) + index, value, offsetof<Grid>('borders'));
  }


  @inline resolution(envelope: i32): i32 {
    return (this.resolutions >> envelope) & 1;
  }


  @inline get noiseFloors(): i32 {
    return min(this.envelopes, 2);
  }
}

const ENVELOPES_AT: usize = 128 + HEADER_BYTES;
const NOISE_AT: usize = ENVELOPES_AT + (MAX_ENVELOPES + 1) * ROW;
const SMOOTHING_AT: usize = NOISE_AT + 4 * ROW;
const ANALYSIS_AT: usize = SMOOTHING_AT + 10 * ROW;
const LOW_AT: usize = ANALYSIS_AT + (288 + 1024 + 512) * 4;
const HIGH_AT: usize = LOW_AT + (HISTORY + OVERHANG + SLOTS_IN_FRAME) * SLOT;
const SYNTHESIS_AT: usize = HIGH_AT + (OVERHANG + SLOTS_IN_FRAME) * SLOT;
export const SYNTHESIS_BYTES: usize = (9 + SLOTS_IN_FRAME) * 128 * 4;
export const CHANNEL_BYTES: usize = SYNTHESIS_AT + SYNTHESIS_BYTES;


@unmanaged
export class SbrChannel {
  /** A bit for each high-resolution band with a sinusoid, and for each QMF band that had one last frame. */
  harmonics: u64;
  sounding: u64;
  /** Whether this frame has data, and whether the tables have just changed. */
  isActive: bool;
  isReset: bool;
  /** A bit for each envelope, and for each noise floor, that is coded along time. */
  envelopesInTime: u32;
  noiseInTime: u32;
  /** Two bits for each noise band: bs_invf_mode, now and last frame. */
  filtering: u32;
  previousFiltering: u32;
  previousResolution: i32;
  /** Whether the last frame ended on a transient. */
  startsTransient: bool;
  /** Slots that the last frame's envelopes reach into this one, and its replicated bands. */
  carried: i32;
  carriedFirst: i32;
  noiseIndex: i32;
  sineIndex: i32;
  smoothingIndex: i32;


  @inline private at(offset: usize): usize {
    return changetype<usize>(this) + offset;
  }


  @inline get grid(): Grid {
    return changetype<Grid>(this.at(96));
  }

  /** In use only in an element's first channel. */
  @inline get header(): Header {
    return changetype<Header>(this.at(128));
  }

  /** Quantised `i32` values. Index -1 is the last of the frame before. */
  @inline envelope(index: i32): usize {
    return this.at(ENVELOPES_AT + (index + 1) * ROW);
  }


  @inline noiseFloor(index: i32): usize {
    return this.at(NOISE_AT + (index + 1) * ROW);
  }

  /** An `f32` for each noise band. */
  @inline get chirps(): usize {
    return this.noiseFloor(2);
  }

  /** A row of gains and a row of noise levels, for each of the last five slots. */
  @inline smoothing(index: i32): usize {
    return this.at(SMOOTHING_AT + index * 2 * ROW);
  }

  /** Where the core writes its frame, after the samples that the analysis still needs. */
  @inline get core(): usize {
    return this.at(ANALYSIS_AT + 288 * 4);
  }

  /** The core's slots, from -2 to 37. */
  @inline low(slot: i32): usize {
    return this.at(LOW_AT + (slot + HISTORY) * SLOT);
  }

  /** The replicated slots, from 0 to 37. */
  @inline high(slot: i32): usize {
    return this.at(HIGH_AT + slot * SLOT);
  }


  @inline get synthesis(): usize {
    return this.at(SYNTHESIS_AT);
  }
}
