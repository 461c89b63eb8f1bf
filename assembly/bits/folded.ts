/** The signed value of a folded one: 0, 1, 2, 3 stand for 0, -1, 1, -2. */
@inline
export function unfold(folded: u32): i32 {
  return <i32>((folded >> 1) ^ (0 - (folded & 1)));
}
