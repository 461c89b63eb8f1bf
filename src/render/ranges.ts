import { SyncframeError } from '../error.js';

/** The least and the most that a number may be, and its unit. */
export type Range = readonly [least: number, most: number, unit: string];

export const SECONDS: Range = [0, 1e7, 'seconds'];
export const DECIBELS: Range = [-Infinity, 120, 'dB'];
export const LEVEL: Range = [-120, 0, 'dB'];

export function refuse(name: string, value: unknown, expected: string): never {
  const found = typeof value === 'string' ? `"${value}"` : String(value);
  throw new SyncframeError('invalid-option', `${name} is ${found}; expected ${expected}.`);
}

export function checkNumber(name: string, value: unknown, [least, most, unit]: Range): void {
  if (typeof value === 'number' && value >= least && value <= most) return;
  refuse(name, value, least === -Infinity ? `${unit}, up to ${most}` : `${unit} from ${least} to ${most}`);
}

/** Checks an object of numbers, any of which may be left out. A misspelt one is never ignored. */
export function checkNumbers(name: string, given: unknown, ranges: Record<string, Range | undefined>): void {
  const expected = `{ ${Object.keys(ranges).join(', ')} }`;
  if (typeof given !== 'object' || !given) refuse(name, given, expected);
  for (const [key, value] of Object.entries(given)) {
    if (!Object.hasOwn(ranges, key)) refuse(`a key of ${name}`, key, `one of ${expected}`);
    if (value !== undefined && ranges[key]) checkNumber(key, value, ranges[key]);
  }
}

export const toAmplitude = (decibels: number): number => 10 ** (decibels / 20);
