// The parameter band of each hybrid band, ISO/IEC 14496-3 Tables 8.48 and 8.49.
const COARSE = memory.data<u8>([
  1, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 14, 15, 15, 15, 16, 16, 16, 16, 17, 17, 17, 17, 17,
  18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 18, 19,
]);
const FINE = memory.data<u8>([
  0, 1, 2, 3, 4, 5, 6, 6, 7, 2, 1, 0, 10, 10, 4, 5, 6, 7, 8, 9, 10, 11, 12, 9, 14, 11, 12, 13, 14, 15, 16, 13,
  16, 17, 18, 19, 20, 21, 22, 22, 23, 23, 24, 24, 25, 25, 26, 26, 27, 27, 27, 28, 28, 28, 29, 29, 29, 30, 30,
  30, 31, 31, 31, 31, 32, 32, 32, 32, 33,
]);


@inline
export function hybridBands(isFine: bool): i32 {
  return isFine ? 91 : 71;
}


@inline
export function parameterBandOf(isFine: bool, band: i32): i32 {
  return load<u8>(isFine ? FINE + min(band, 68) : COARSE + min(band, 42));
}
