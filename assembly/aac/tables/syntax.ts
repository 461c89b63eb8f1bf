/** id_syn_ele, ISO/IEC 14496-3 Table 4.85. */
export const enum Element {
  Single,
  Pair,
  Coupling,
  LowFrequency,
  DataStream,
  ProgramConfig,
  Fill,
  End,
}

/** The scalefactor at which a quantiser step is 1. */
export const SCALEFACTOR_OFFSET = 100;
/** The first noise energy is stated in nine bits, relative to global_gain. §4.6.13.3. */
export const NOISE_OFFSET = 90;
export const NOISE_START_BITS = 9;

const QUARTER_POWERS = memory.data<f32>([1, 1.189207115, 1.414213562, 1.681792831]);

/** 2^(exponent / 4), for exponents within ±500. */
@inline
export function quarterPower(exponent: i32): f32 {
  return reinterpret<f32>(load<i32>(QUARTER_POWERS + ((exponent & 3) << 2)) + ((exponent >> 2) << 23));
}
