import { checkOptions, CONVERT_OPTIONS } from '../../api/check-options.js';
import type { ConvertOptions } from '../../api/options.js';
import { chooseFormat } from '../../api/target.js';
import { refuse } from '../../render/ranges.js';
import { builtin } from '../builtins.js';
import { nodePlatform } from '../platform.js';
import type { QueueOptions } from '../queue/connection.js';
import { sweepTemporaries } from '../temporary.js';
import { type Entry, planBatch } from './plan.js';
import { TaskPool } from './pool.js';
import { isDone, type Outcome, type Task } from './task.js';

export interface BatchFile extends Outcome {
  readonly input: string;
  readonly output?: string;
}

export interface BatchOptions
  extends Omit<ConvertOptions, 'output' | 'video' | 'granularity'>, Partial<QueueOptions> {
  readonly format: string;
  /** How many files are converted at once. The core count by default. */
  readonly jobs?: number;
  /** Converts files whose outputs are up to date too. */
  readonly force?: boolean;
  /** Called as each file ends. */
  readonly onFile?: (file: BatchFile) => void;
}

export interface BatchResult extends Readonly<Record<Outcome['status'], number>> {
  /** In the order of their names. */
  readonly files: readonly BatchFile[];
}

/** A file with a task to run, and how to report on it. */
export interface Work {
  readonly task: Task;
  readonly entry: Entry;
  onProgress?(fraction: number): void;
  finish(outcome: Outcome): void;
}

/** A smaller file reports only its end. A file counts for this much more than its size. */
const [PROGRESS_BYTES, FILE_BYTES] = [1 << 20, 1 << 14];

export function checkJobs(jobs: number = builtin('os').availableParallelism()): number {
  return Number.isInteger(jobs) && jobs >= 1 && jobs <= 1024
    ? jobs
    : refuse('jobs', jobs, 'a whole number from 1 to 1024');
}

async function runHere(work: readonly Work[], jobs: number, signal: AbortSignal): Promise<void> {
  sweepTemporaries(work.map(({ task }) => task.output));
  const pool = new TaskPool();
  builtin('events').setMaxListeners(0, signal);
  // The largest go first, so that none is left to run alone.
  const waiting = [...work]
    .sort((a, b) => a.entry.bytes - b.entry.bytes)
    .reverse()
    .values();
  const runInTurn = async (): Promise<void> => {
    for (const { task, onProgress, finish } of waiting) finish(await pool.run(task, { signal, onProgress }));
  };
  await Promise.allSettled(Array.from({ length: jobs }, runInTurn));
  await pool.close();
}

export async function batch(from: string | URL, to: string | URL, given: BatchOptions): Promise<BatchResult> {
  const { jobs: asked, force, onFile, redis, queue, ...converting } = given ?? {};
  checkOptions(
    converting,
    CONVERT_OPTIONS.filter((name) => !['output', 'video', 'granularity'].includes(name)),
  );
  const { signal: callers, onProgress, ...options } = converting;
  const jobs = checkJobs(asked);
  const { extensions } = chooseFormat(options);
  const named = options.format.toLowerCase().replace(/^\./, '');
  const [source, destination] = [from, to].map(
    (folder) => nodePlatform.nameOf!(folder) ?? refuse('a folder', folder, 'a path'),
  );
  const { inputFormats, limits } = options;
  const entries = await planBatch(source, destination, extensions.includes(named) ? named : extensions[0], {
    signal: callers,
    inputFormats,
    limits,
  });

  const controller = new AbortController();
  const signal = AbortSignal.any([controller.signal, ...(callers ? [callers] : [])]);
  const tell = (call: () => void): void => {
    try {
      if (!signal.aborted) call();
    } catch (failure) {
      controller.abort(failure);
    }
  };
  const files: BatchFile[] = [];
  const work: Work[] = [];
  let [total, done] = [0, 0];
  tell(() => onProgress?.(0));
  for (const [index, entry] of entries.entries()) {
    const { input, output, bytes } = entry;
    const record = (outcome: Outcome): void =>
      tell(() => ((files[index] = { input, output, ...outcome }), onFile?.(files[index])));
    if (entry.outcome || (!force && isDone(input, output!))) {
      record(entry.outcome ?? { status: 'skipped' });
      continue;
    }
    let reached = 0;
    const advance = (fraction: number): void => {
      done += Math.round(fraction * (bytes + FILE_BYTES)) - reached;
      reached = Math.round(fraction * (bytes + FILE_BYTES));
      if (done < total) tell(() => onProgress?.(done / total));
    };
    total += bytes + FILE_BYTES;
    work.push({
      entry,
      task: { input, output: output!, options, force },
      onProgress: onProgress && bytes > PROGRESS_BYTES ? advance : undefined,
      finish: (outcome) => (record(outcome), advance(1)),
    });
  }
  if (redis === undefined) await runHere(work, jobs, signal);
  else await (await import('../queue/follow.js')).runOnQueue(work, { redis, queue }, signal);
  tell(() => onProgress?.(1));
  signal.throwIfAborted();
  const count = (status: Outcome['status']): number => files.filter((file) => file.status === status).length;
  return {
    files,
    converted: count('converted'),
    skipped: count('skipped'),
    ignored: count('ignored'),
    failed: count('failed'),
  };
}
