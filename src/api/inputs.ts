import { SyncframeError } from '../error.js';

/** Each of a job's inputs as `{ input, … }`, whether it was given so or bare. */
export function listInputs<Item extends { readonly input: unknown }>(inputs: unknown): Item[] {
  if (!Array.isArray(inputs) || inputs.length === 0)
    throw new SyncframeError('invalid-option', 'the inputs must be an array of one or more.');
  return inputs.map(
    (item: unknown) =>
      (item?.constructor === Object && 'input' in (item as object) ? item : { input: item }) as Item,
  );
}

export function checkSeconds(name: string, value: unknown): void {
  if (value === undefined || (typeof value === 'number' && value >= 0 && value < Infinity)) return;
  throw new SyncframeError(
    'invalid-option',
    `${name} is ${typeof value === 'string' ? `"${value}"` : String(value)}; expected seconds, 0 or more.`,
  );
}
