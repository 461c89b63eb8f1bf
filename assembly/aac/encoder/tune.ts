export const TUNE = memory.data(4 * 64, 16);

@inline
export function T(i: i32, d: f32): f32 {
  const v = load<f32>(TUNE + i * 4);
  return v == 0 ? d : v;
}
export function tuneAt(): usize {
  return TUNE;
}
