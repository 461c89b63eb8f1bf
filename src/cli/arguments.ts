import { builtin } from '../node/builtins.js';
import { standardInput } from '../node/standard-input.js';
import { isTerminal } from './terminal.js';

/** The command line is wrong in itself. */
export class UsageError extends Error {}

type Flags = Record<string, { type: 'string' | 'boolean'; multiple?: boolean }>;
export const text = { type: 'string' } as const;
export const flag = { type: 'boolean' } as const;

export type Values<Known extends Flags> = {
  [Name in keyof Known]?: Known[Name]['type'] extends 'boolean'
    ? boolean
    : Known[Name]['multiple'] extends true
      ? string[]
      : string;
};

/** Splits a command's arguments into its flags and the files that `names` stand for. */
export function parseArguments<const Known extends Flags>(
  args: string[],
  options: Known,
  names: readonly string[],
): { values: Values<Known>; files: string[] } {
  // Not strict, so that the messages are ours.
  const { values, positionals, tokens } = builtin('util').parseArgs({
    args,
    options: options as Flags,
    strict: false,
    tokens: true,
  });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const type = Object.hasOwn(options, token.name) ? options[token.name].type : undefined;
    if (!type) throw new UsageError(`there is no option ${token.rawName}.`);
    if (type === 'boolean' && token.value !== undefined)
      throw new UsageError(`${token.rawName} takes no value.`);
    const tookNextFlag = !token.inlineValue && token.value?.startsWith('--');
    if (type === 'string' && (token.value === undefined || tookNextFlag))
      throw new UsageError(`${token.rawName} needs a value.`);
  }
  if (names[0]?.endsWith('...') ? positionals.length < names.length : positionals.length !== names.length) {
    throw new UsageError(
      `expected ${names.join(' and ') || 'only options'}, but ${positionals.length === 1 ? '1 file was' : `${positionals.length} files were`} given.`,
    );
  }
  return { values: values as Values<Known>, files: positionals };
}

/** `90`, `1.5`, `1:30.25` or `1:02:03`, in seconds. */
export function parseTime(name: string, given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  const parts = given.split(':').map(Number);
  if (!/^(\d+:){0,2}(\d+\.?\d*|\.\d+)$/.test(given) || parts.slice(1).some((part) => part >= 60)) {
    throw new UsageError(`--${name} is "${given}"; expected a time such as 90, 1.5 or 1:30.25.`);
  }
  return parts.reduce((seconds, part) => seconds * 60 + part);
}

/** A plain number, or thousands with `k`. */
export function parseNumber(name: string, given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  if (!/^\d+(\.\d+)?k?$/i.test(given)) throw new UsageError(`--${name} is "${given}"; expected a number.`);
  return Number(given.replace(/k/i, 'e3'));
}

/** A number with any sign, and with its unit if the user likes. */
export function parseDecimal(name: string, given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  const digits = /^([+-]?(?:\d+\.?\d*|\.\d+|inf))\s*(db|dbtp|lufs|x)?$/i.exec(given)?.[1];
  if (!digits) throw new UsageError(`--${name} is "${given}"; expected a number, such as 1.5 or -6.`);
  return Number(digits.replace(/inf/i, 'Infinity'));
}

/** What the library should read for an IN argument. */
export function inputFor(argument: string): unknown {
  if (argument === '-') {
    if (isTerminal(0)) throw new UsageError('IN is -, but nothing is piped to standard input.');
    return standardInput();
  }
  if (!/^[a-z][a-z\d+.-]+:\/\//i.test(argument)) return argument;
  if (!/^https?:/i.test(argument) || !URL.canParse(argument))
    throw new UsageError('IN must be a file, an http or https URL, or -.');
  return new URL(argument);
}

export function inputsFor(files: readonly string[]): unknown[] {
  if (files.filter((file) => file === '-').length > 1) throw new UsageError('only one IN can be -.');
  return files.map(inputFor);
}

/** A value for each of the first inputs, separated by commas. One may be left empty. */
export function parseList<T>(
  name: string,
  given: string | undefined,
  inputs: number,
  parse: (name: string, given?: string) => T,
): T[] {
  const values = given?.split(',') ?? [];
  if (values.length > inputs)
    throw new UsageError(
      `--${name} has ${values.length} values, for ${inputs} ${inputs === 1 ? 'input' : 'inputs'}.`,
    );
  return values.map((value) => parse(name, value.trim() || undefined));
}
