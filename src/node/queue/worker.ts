import type { Job } from 'bullmq';
import { checkOptions } from '../../api/check-options.js';
import { SyncframeError } from '../../error.js';
import { sleep } from '../../io/http.js';
import type { Limits } from '../../limits.js';
import { unlessAborted } from '../../pipeline/pacing.js';
import { checkNumber, refuse, SECONDS } from '../../render/ranges.js';
import { type BatchFile, checkJobs } from '../batch/batch.js';
import { TaskPool } from '../batch/pool.js';
import { confine } from '../batch/roots.js';
import { failed, type Outcome } from '../batch/task.js';
import { builtin } from '../builtins.js';
import { onFile as onPath } from '../file-errors.js';
import { sweepTemporaries } from '../temporary.js';
import { connect, type QueueOptions } from './connection.js';
import { readJob, type StoredJob, toReason } from './job-format.js';

export interface WorkerOptions extends QueueOptions {
  /** The only folders that jobs may read and write, wherever links lead. */
  readonly roots: readonly string[];
  /** How many jobs run at once. The core count by default. */
  readonly jobs?: number;
  readonly limits?: Partial<Limits>;
  /** Stops the worker. */
  readonly signal?: AbortSignal;
  /** Seconds that the jobs in hand then have to finish, before they are handed back. 5 by default. */
  readonly grace?: number;
  /** Called once it is taking jobs. */
  readonly onReady?: () => void;
  /** Called as each attempt ends. */
  readonly onFile?: (file: BatchFile) => void;
}

/** A dead worker's jobs go to another after about 10 s. One that outlives five workers has failed. */
const STALLING = { lockDuration: 8000, stalledInterval: 2000, maxStalledCount: 5 };
/** How long a worker that is stopping waits for Redis. */
const FAREWELL_SECONDS = 3;

function realFolder(root: string): string {
  const fs = builtin('fs');
  if (!onPath(root, 'read', () => fs.statSync(root)).isDirectory())
    throw new SyncframeError('invalid-option', `${root}: it is not a folder.`);
  return fs.realpathSync.native(root);
}

export async function runWorker(options: WorkerOptions): Promise<void> {
  const { redis, queue, roots: given, jobs, grace = 5, onReady, onFile, ...rest } = options ?? {};
  checkOptions(rest, ['signal', 'limits']);
  checkNumber('grace', grace, SECONDS);
  if (!Array.isArray(given) || given.length === 0) refuse('roots', given, 'an array of one or more folders');
  const [roots, concurrency] = [given.map(realFolder), checkJobs(jobs)];
  const { bullmq, client, name } = await connect({ redis, queue });
  const pool = new TaskPool();
  const [failure, handBack] = [new AbortController(), new AbortController()];
  builtin('events').setMaxListeners(0, handBack.signal);
  const running = new Set<Promise<unknown>>();

  async function attempt({ data, attemptsStarted }: Job<StoredJob>): Promise<Outcome> {
    try {
      const task = readJob(data);
      if (attemptsStarted > 1 || data.wasLost) sweepTemporaries([confine(task.output, roots)]);
      const { signal } = handBack;
      return await pool.run(
        { ...task, roots, options: { ...task.options, limits: rest.limits } },
        { signal },
      );
    } catch (thrown) {
      handBack.signal.throwIfAborted();
      return failed(thrown, String(data?.input));
    }
  }

  async function process(job: Job<StoredJob>, token?: string): Promise<Outcome> {
    const attempting = attempt(job).catch(() => undefined);
    running.add(attempting);
    const outcome = await attempting;
    running.delete(attempting);
    if (!outcome) {
      await job.moveToWait(token);
      throw new bullmq.WaitingError();
    }
    try {
      onFile?.({ input: job.data?.input, output: job.data?.output, ...outcome });
    } catch (thrown) {
      failure.abort(thrown);
    }
    const { error } = outcome;
    // Only storage and machines mend. A bad file would fail again.
    if (error) throw new (error.code === 'io' ? Error : bullmq.UnrecoverableError)(toReason(error));
    return outcome;
  }

  const worker = new bullmq.Worker(name, process, { connection: client, concurrency, ...STALLING }).on(
    'error',
    () => undefined,
  );
  const stop = AbortSignal.any([failure.signal, ...(rest.signal ? [rest.signal] : [])]);
  try {
    await unlessAborted(
      worker.waitUntilReady().then(() => (onReady?.(), new Promise(() => undefined))),
      stop,
    );
  } catch (thrown) {
    if (!stop.aborted) failure.abort(thrown);
  }
  const closing = worker.close().catch(() => undefined);
  const within = async (seconds: number, work: Promise<unknown>): Promise<void> => {
    const timer = new AbortController();
    await Promise.race([work, sleep(seconds, timer.signal).catch(() => undefined)]);
    timer.abort();
  };
  await within(grace, closing);
  handBack.abort();
  await Promise.all(running);
  await within(FAREWELL_SECONDS, closing);
  void worker.disconnect().catch(() => undefined);
  client.disconnect();
  await pool.close();
  failure.signal.throwIfAborted();
}
