/** `ticks × to ÷ from`, rounded to the nearest tick, and exact even where the product passes 2^53. */
export function rescale(ticks: number, from: number, to: number): number {
  if (from === to || !Number.isFinite(ticks)) return ticks;
  const whole = Math.floor(ticks / from);
  return whole * to + Math.round(((ticks - whole * from) * to) / from);
}
