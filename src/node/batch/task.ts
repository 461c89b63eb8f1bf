// One file of a batch, on whichever thread or machine converts it.
import { convertOn } from '../../api/convert.js';
import type { ConvertOptions } from '../../api/options.js';
import { type ErrorCode, SyncframeError } from '../../error.js';
import type { JobOptions } from '../../pipeline/job.js';
import { builtin } from '../builtins.js';
import { onFile } from '../file-errors.js';
import { nodePlatform } from '../platform.js';
import { confine, platformWithin } from './roots.js';

export interface Task {
  readonly input: string;
  readonly output: string;
  readonly options: ConvertOptions<unknown>;
  /** Converts it even if its output is up to date. */
  readonly force?: boolean;
  /** Real paths of the only folders that it may touch. */
  readonly roots?: readonly string[];
}

export interface Outcome {
  /** `skipped` if the output was up to date, and `ignored` for a picture, a text or a playlist. */
  readonly status: 'converted' | 'skipped' | 'ignored' | 'failed';
  /** The output's, in seconds and bytes. */
  readonly duration?: number;
  readonly size?: number;
  readonly warnings?: readonly string[];
  /** There is no code for what the caller's own filter threw. */
  readonly error?: { readonly code?: ErrorCode; readonly message: string };
}

export const failed = (failure: unknown, name: string): Outcome => {
  const text = failure instanceof Error ? failure.message : String(failure);
  const message = text.includes(name) ? text : `${name}: ${text}`;
  return {
    status: 'failed',
    error: { ...(failure instanceof SyncframeError && { code: failure.code }), message },
  };
};

/** An output appears whole or not at all, so one that is no older than its input is done. */
export function isDone(input: string, output: string): boolean {
  try {
    const [from, to] = [input, output].map((path) => builtin('fs').statSync(path, { throwIfNoEntry: false }));
    return (
      !!from &&
      !!to &&
      to.isFile() &&
      to.size > 0 &&
      (to.mtimeMs >= from.mtimeMs || from.mtimeMs > Date.now())
    );
  } catch {
    return false;
  }
}

/** Rejects only if it is cancelled. */
export async function runTask(
  { input, output, options, force, roots }: Task,
  job: JobOptions,
): Promise<Outcome> {
  try {
    if (roots) [input, output] = [confine(input, roots), confine(output, roots)];
    if (roots && input === output) throw new SyncframeError('invalid-option', 'it is its own output.');
    if (!force && isDone(input, output)) return { status: 'skipped' };
    onFile(output, 'written', () =>
      builtin('fs').mkdirSync(builtin('path').dirname(output), { recursive: true }),
    );
    const platform = roots ? platformWithin(roots) : nodePlatform;
    const { duration, size, warnings } = await convertOn(platform, input, {
      ...options,
      threads: options.threads ?? 1,
      ...job,
      output,
    });
    return { status: 'converted', duration, size, warnings };
  } catch (failure) {
    job.signal?.throwIfAborted();
    return failed(failure, input);
  }
}
