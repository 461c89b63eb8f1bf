import { SLOT, SLOTS_IN_FRAME, SYNTHESIS_BYTES } from '../sbr/state';

/** An `f32` for each hybrid band: 71 with 20 parameter bands, 91 with 34. */
export const BAND_ROW: usize = 96 * 4;
/** A hybrid slot: a row of real parts and a row of imaginary ones. */
export const HYBRID_SLOT: usize = 2 * BAND_ROW;
/** An `i8` for each parameter band. */
export const PARAMETER_ROW: usize = 48;

export const enum Parameter {
  Intensity,
  Coherence,
  Phase,
  OverallPhase,
}

/** Four envelopes may be sent, and one more fills the frame. */
const MOST_ENVELOPES = 5;
export const DELAY_SLOTS = 16;
export const LINK_SLOTS = 8;

const PARAMETERS_AT: usize = 128;
const MATRICES_AT: usize = PARAMETERS_AT + 4 * (MOST_ENVELOPES + 1) * PARAMETER_ROW;
const PHASES_AT: usize = MATRICES_AT + 34 * 32;
const HISTORY_AT: usize = PHASES_AT + 2 * PARAMETER_ROW;
const DETECTOR_AT: usize = HISTORY_AT + 5 * 48 * 8;
const DELAY_AT: usize = DETECTOR_AT + 3 * 36 * 4;
const LINKS_AT: usize = DELAY_AT + DELAY_SLOTS * HYBRID_SLOT;
const RIGHT_AT: usize = LINKS_AT + 3 * LINK_SLOTS * HYBRID_SLOT;
const SYNTHESIS_AT: usize = RIGHT_AT + SLOTS_IN_FRAME * SLOT;
export const STEREO_BYTES: usize = SYNTHESIS_AT + SYNTHESIS_BYTES;
export const DECORRELATOR_BYTES: usize = RIGHT_AT - DETECTOR_AT;

/** Parametric stereo, ISO/IEC 14496-3 §8.6.4. */
@unmanaged
export class Stereo {
  /** Whether a header has come. */
  isActive: bool;
  /** iid_mode and icc_mode; -1 for a parameter that is not sent. */
  intensityMode: i32;
  coherenceMode: i32;
  hasExtension: bool;
  hasPhases: bool;
  /** Whether there are 34 parameter bands, now and in the last frame. */
  isFine: bool;
  wasFine: bool;
  /** In this frame; 0 keeps the last parameters. */
  envelopes: i32;
  /** A byte for each envelope: the slot after its last. */
  private ends: u64;
  time: i32;


  @inline private at(offset: usize): usize {
    return changetype<usize>(this) + offset;
  }


  @inline endOf(envelope: i32): i32 {
    return load<u8>(this.at(envelope), offsetof<Stereo>('ends'));
  }


  @inline setEnd(envelope: i32, slot: i32): void {
    store<u8>(this.at(envelope), slot, offsetof<Stereo>('ends'));
  }

  /** Envelope -1 is the last of the frame before. */
  @inline parameters(kind: i32, envelope: i32): usize {
    return this.at(PARAMETERS_AT + ((envelope + 1) * 4 + kind) * PARAMETER_ROW);
  }

  /** The last mixing matrix of a parameter band: h11, h12, h21 and h22, real and then imaginary. */
  @inline matrix(band: i32): usize {
    return this.at(MATRICES_AT + band * 32);
  }

  /** For each parameter band, the last two phases at three bits each. */
  @inline phaseHistory(kind: i32): usize {
    return this.at(PHASES_AT + (kind - Parameter.Phase) * PARAMETER_ROW);
  }

  /** 44 complex samples of one of the lowest QMF bands. */
  @inline history(band: i32): usize {
    return this.at(HISTORY_AT + band * 48 * 8);
  }

  /** Three rows of 36 for the transient detector. The rest of the decorrelator's state follows. */
  @inline get detector(): usize {
    return this.at(DETECTOR_AT);
  }

  /** The input, `age` slots ago. */
  @inline delayed(age: i32): usize {
    return this.at(DELAY_AT + ((this.time - age) & (DELAY_SLOTS - 1)) * HYBRID_SLOT);
  }


  @inline link(index: i32, age: i32): usize {
    return this.at(LINKS_AT + (index * LINK_SLOTS + ((this.time - age) & (LINK_SLOTS - 1))) * HYBRID_SLOT);
  }

  /** The right channel's QMF slots. */
  @inline get right(): usize {
    return this.at(RIGHT_AT);
  }


  @inline get synthesis(): usize {
    return this.at(SYNTHESIS_AT);
  }
}

/** How many bands a mode's parameters have. */
@inline
export function bandsInMode(mode: i32): i32 {
  return mode % 3 == 0 ? 10 : mode % 3 == 1 ? 20 : 34;
}

/** How many of them have phases. */
@inline
export function phaseBands(bands: i32): i32 {
  return bands == 20 ? 11 : bands >> 1;
}
