// Scalefactor bands of 1024- and 128-line windows (ISO/IEC 14496-3 §4.5.4), by sampling frequency index
// 0 to 12. Every offset is a multiple of four.

export const FRAME_LINES = 1024;
export const SHORT_LINES = 128;
export const MAX_LONG_BANDS = 51;
export const MAX_SHORT_BANDS = 15;

const LONG_96K = memory.data<u16>([
  0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 64, 72, 80, 88, 96, 108, 120, 132, 144, 156, 172,
  188, 212, 240, 276, 320, 384, 448, 512, 576, 640, 704, 768, 832, 896, 960, 1024,
]);
const LONG_64K = memory.data<u16>([
  0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 64, 72, 80, 88, 100, 112, 124, 140, 156, 172, 192,
  216, 240, 268, 304, 344, 384, 424, 464, 504, 544, 584, 624, 664, 704, 744, 784, 824, 864, 904, 944, 984,
  1024,
]);
const LONG_48K = memory.data<u16>([
  0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 48, 56, 64, 72, 80, 88, 96, 108, 120, 132, 144, 160, 176, 196, 216,
  240, 264, 292, 320, 352, 384, 416, 448, 480, 512, 544, 576, 608, 640, 672, 704, 736, 768, 800, 832, 864,
  896, 928, 1024,
]);
const LONG_32K = memory.data<u16>([
  0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 48, 56, 64, 72, 80, 88, 96, 108, 120, 132, 144, 160, 176, 196, 216,
  240, 264, 292, 320, 352, 384, 416, 448, 480, 512, 544, 576, 608, 640, 672, 704, 736, 768, 800, 832, 864,
  896, 928, 960, 992, 1024,
]);
const LONG_24K = memory.data<u16>([
  0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 52, 60, 68, 76, 84, 92, 100, 108, 116, 124, 136, 148, 160, 172,
  188, 204, 220, 240, 260, 284, 308, 336, 364, 396, 432, 468, 508, 552, 600, 652, 704, 768, 832, 896, 960,
  1024,
]);
const LONG_16K = memory.data<u16>([
  0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 100, 112, 124, 136, 148, 160, 172, 184, 196, 212, 228, 244,
  260, 280, 300, 320, 344, 368, 396, 424, 456, 492, 532, 572, 616, 664, 716, 772, 832, 896, 960, 1024,
]);
const LONG_8K = memory.data<u16>([
  0, 12, 24, 36, 48, 60, 72, 84, 96, 108, 120, 132, 144, 156, 172, 188, 204, 220, 236, 252, 268, 288, 308,
  328, 348, 372, 396, 420, 448, 476, 508, 544, 580, 620, 664, 712, 764, 820, 880, 944, 1024,
]);
const LONG_COUNTS = memory.data<u8>([41, 41, 47, 49, 49, 51, 47, 47, 43, 43, 43, 40, 40]);

const SHORT_96K = memory.data<u16>([0, 4, 8, 12, 16, 20, 24, 32, 40, 48, 64, 92, 128]);
const SHORT_48K = memory.data<u16>([0, 4, 8, 12, 16, 20, 28, 36, 44, 56, 68, 80, 96, 112, 128]);
const SHORT_24K = memory.data<u16>([0, 4, 8, 12, 16, 20, 24, 28, 36, 44, 52, 64, 76, 92, 108, 128]);
const SHORT_16K = memory.data<u16>([0, 4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 60, 72, 88, 108, 128]);
const SHORT_8K = memory.data<u16>([0, 4, 8, 12, 16, 20, 24, 28, 36, 44, 52, 60, 72, 88, 108, 128]);
const SHORT_COUNTS = memory.data<u8>([12, 12, 12, 14, 14, 14, 15, 15, 15, 15, 15, 15, 15]);

// TNS_MAX_BANDS of AAC-LC, §4.6.9.4.
const LONG_TNS_LIMITS = memory.data<u8>([31, 31, 34, 40, 42, 51, 46, 46, 42, 42, 42, 39, 39]);
const SHORT_TNS_LIMITS = memory.data<u8>([9, 9, 10, 14, 14, 14, 14, 14, 14, 14, 14, 14, 14]);

/** The address of `longBandCount + 1` offsets, `u16` each, from 0 to 1024. */
export function longBandOffsets(samplingIndex: i32): usize {
  if (samplingIndex <= 1) return LONG_96K;
  if (samplingIndex <= 2) return LONG_64K;
  if (samplingIndex <= 4) return LONG_48K;
  if (samplingIndex <= 5) return LONG_32K;
  if (samplingIndex <= 7) return LONG_24K;
  if (samplingIndex <= 10) return LONG_16K;
  return LONG_8K;
}


@inline
export function longBandCount(samplingIndex: i32): i32 {
  return load<u8>(LONG_COUNTS + samplingIndex);
}

/** The address of `shortBandCount + 1` offsets, `u16` each, from 0 to 128. */
export function shortBandOffsets(samplingIndex: i32): usize {
  if (samplingIndex <= 2) return SHORT_96K;
  if (samplingIndex <= 5) return SHORT_48K;
  if (samplingIndex <= 7) return SHORT_24K;
  if (samplingIndex <= 10) return SHORT_16K;
  return SHORT_8K;
}


@inline
export function shortBandCount(samplingIndex: i32): i32 {
  return load<u8>(SHORT_COUNTS + samplingIndex);
}

/** TNS filters only the bands below this one. */
@inline
export function tnsBandLimit(samplingIndex: i32, isShort: bool): i32 {
  return load<u8>((isShort ? SHORT_TNS_LIMITS : LONG_TNS_LIMITS) + samplingIndex);
}
