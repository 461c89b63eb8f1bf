// What is stored in Redis. Every later release reads every earlier version: see docs/batch.md.
import { CONVERT_OPTIONS } from '../../api/check-options.js';
import { SyncframeError } from '../../error.js';
import type { Task } from '../batch/task.js';
import { builtin } from '../builtins.js';

const VERSION = 1;
/** These are code, or are a worker's own to set. */
const UNQUEUED = [
  'output',
  'signal',
  'onProgress',
  'granularity',
  'filters',
  'inputFormats',
  'outputFormats',
  'codecs',
  'limits',
  'http',
  'threads',
  'video',
];

export interface StoredJob {
  readonly version: number;
  readonly input: string;
  readonly output: string;
  readonly options: unknown;
  readonly force?: boolean;
  /** Set when it is queued again because Redis lost it, so that a dead worker may have begun it. */
  readonly wasLost?: boolean;
}

function refuse(message: string): never {
  throw new SyncframeError('invalid-option', message);
}

/** JSON has neither bytes nor infinities. Keys are sorted, so that equal jobs have one id. */
function toStored(value: unknown): unknown {
  if (typeof value === 'function') refuse('a queued job cannot hold a function.');
  if (value instanceof Uint8Array) return { $bytes: Buffer.from(value).toString('base64') };
  if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(toStored);
  return Object.fromEntries(
    Object.entries(value)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, item]) => [name, toStored(item)]),
  );
}

const fromStored = (_name: string, value: { $bytes?: string; $number?: string } | null): unknown =>
  typeof value?.$bytes === 'string'
    ? new Uint8Array(Buffer.from(value.$bytes, 'base64'))
    : value?.$number
      ? Number(value.$number)
      : value;

function checkQueued(options: object): void {
  for (const [name, value] of Object.entries(options))
    if (
      value !== undefined &&
      (UNQUEUED.includes(name) || !(CONVERT_OPTIONS as readonly string[]).includes(name))
    )
      refuse(`a queued job cannot have the option ${name}.`);
}

export function storeJob({ input, output, options, force }: Task): StoredJob {
  const { resolve } = builtin('path');
  checkQueued(options);
  return {
    version: VERSION,
    input: resolve(input),
    output: resolve(output),
    options: toStored(options),
    force,
  };
}

/** The same work on the same file is one job, however often it is queued. */
export const idOf = (job: StoredJob, bytes: number, modified: number): string =>
  builtin('crypto')
    .createHash('sha256')
    .update(JSON.stringify([job, bytes, modified]))
    .digest('hex')
    .slice(0, 32);

export function readJob(job: StoredJob): Task {
  const { version, input, output, options = {}, force } = job ?? {};
  // It is tried again, since a newer worker may take it.
  if (version > VERSION)
    throw new SyncframeError(
      'io',
      `the job has version ${version}, and this worker reads up to ${VERSION}. Upgrade syncframe.`,
    );
  const isPath = (path: unknown): boolean => typeof path === 'string' && builtin('path').isAbsolute(path);
  if (version !== VERSION || !isPath(input) || !isPath(output) || options?.constructor !== Object)
    refuse('a job must have a version, options, and the absolute paths input and output.');
  checkQueued(options as object);
  return { input, output, force: force === true, options: JSON.parse(JSON.stringify(options), fromStored) };
}

/** A failed job keeps only a text. */
export const toReason = ({ code, message }: { code?: string; message: string }): string =>
  code ? `${code}: ${message}` : message;

export function fromReason(reason: string): SyncframeError {
  const [, code = 'io', message = reason] =
    /^(invalid-option|unknown-format|unsupported|malformed|limit|io): (.*)/s.exec(reason) ?? [];
  return new SyncframeError(code as SyncframeError['code'], message);
}
