import type { SourceOptions } from '../api/options.js';
import { parseNumber, parseTime, text, UsageError, type Values } from './arguments.js';

const list = { type: 'string', multiple: true } as const;

/** How inputs are read. */
export const SOURCE_FLAGS = { header: list, timeout: text, retries: text, limit: list } as const;

function parsePairs(
  name: string,
  given: readonly string[],
  separator: string,
  form: string,
): [string, string][] {
  return given.map((pair) => {
    const at = pair.indexOf(separator);
    if (at < 1) throw new UsageError(`--${name} must be ${form}.`);
    return [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
  });
}

export function sourceOptions({
  header,
  timeout,
  retries,
  limit,
}: Values<typeof SOURCE_FLAGS>): Pick<SourceOptions, 'http' | 'limits'> {
  const http = {
    headers: header && Object.fromEntries(parsePairs('header', header, ':', '"Name: value"')),
    timeout: parseTime('timeout', timeout),
    retries: parseNumber('retries', retries),
  };
  const limits =
    limit &&
    parsePairs('limit', limit, '=', 'NAME=NUMBER').map(([name, value]) => [
      name,
      parseNumber('limit', value),
    ]);
  return {
    http: (header ?? timeout ?? retries) ? http : undefined,
    limits: limits && Object.fromEntries(limits),
  };
}
