import type { Animated } from './options.js';

export function valueAt(value: Animated, seconds: number): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'function') return value(seconds);
  const next = value.findIndex(({ time }) => time > seconds);
  if (next <= 0) return value.at(next)!.value;
  const [from, to] = [value[next - 1], value[next]];
  return from.value + ((to.value - from.value) * (seconds - from.time)) / (to.time - from.time);
}
