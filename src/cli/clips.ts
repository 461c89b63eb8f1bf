// The flags of `mix` and `concat` that have a value for each input.
import type { ConcatInput } from '../api/concat.js';
import {
  inputsFor,
  parseDecimal,
  parseList,
  parseNumber,
  parseTime,
  text,
  type Values,
} from './arguments.js';
import type { OUTPUT_FLAGS } from './output.js';

export const CLIP_FLAGS = { start: text, end: text, track: text } as const;

type Given = Values<typeof OUTPUT_FLAGS & typeof CLIP_FLAGS>;

/** These are the output's, unless they are lists. */
const EITHER = [
  ['gain', 'gain', parseDecimal],
  ['normalize', 'normalize', parseDecimal],
  ['fade-in', 'fadeIn', parseTime],
  ['fade-out', 'fadeOut', parseTime],
  ['speed', 'speed', parseDecimal],
  ['pitch', 'pitch', parseDecimal],
] as const;
const OWN = [
  ['start', 'start', parseTime],
  ['end', 'end', parseTime],
  ['track', 'track', parseNumber],
] as const;

/** Each input with its own options, and the flags that are left for the output. */
export function clipsFor(
  files: readonly string[],
  values: Given,
): { clips: ConcatInput<unknown>[]; shared: Given } {
  const lists = [...OWN, ...EITHER.filter(([flag]) => values[flag]?.includes(','))];
  const columns = lists.map(([flag, , parse]) => parseList(flag, values[flag], files.length, parse));
  const clips = inputsFor(files).map((input, index) => ({
    input,
    ...Object.fromEntries(lists.map(([, option], column) => [option, columns[column][index]])),
  }));
  return { clips, shared: { ...values, ...Object.fromEntries(lists.map(([flag]) => [flag, undefined])) } };
}
