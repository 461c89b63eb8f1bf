import type { Worker } from 'node:worker_threads';
import { SyncframeError } from '../../error.js';
import type { JobOptions } from '../../pipeline/job.js';
import { builtin } from '../builtins.js';
import { sweepTemporaries } from '../temporary.js';
import { failed, type Outcome, runTask, type Task } from './task.js';

export type Order = 'cancel' | { readonly task: Task; readonly reportsProgress: boolean };
export type Report = 'ready' | 'cancelled' | number | Outcome;

/** The next message that is not progress. It rejects if the thread dies. */
function nextReport(worker: Worker, onProgress?: (fraction: number) => void): Promise<Report> {
  return new Promise((resolve, reject) => {
    const stop = (): unknown => worker.off('message', hear).off('error', fail).off('exit', fail);
    const hear = (report: Report): unknown =>
      typeof report === 'number' ? onProgress?.(report) : (stop(), resolve(report));
    const fail = (cause: unknown): void => (
      stop(),
      reject(cause instanceof Error ? cause : new Error(`it exited with ${cause}`))
    );
    worker.on('message', hear).on('error', fail).on('exit', fail);
  });
}

/** Whether a thread can be sent all of it: not functions, nor the caller's classes. */
const isData = (value: unknown): boolean =>
  typeof value === 'object' && value !== null
    ? ArrayBuffer.isView(value) ||
      ((Array.isArray(value) || value.constructor === Object) && Object.values(value).every(isData))
    : typeof value !== 'function';

/** Runs each task on a thread of its own, which is then kept for the next. */
export class TaskPool {
  readonly #idle = new Set<Worker>();
  #hasThreads = true;

  /** Rejects only if it is cancelled, and then once the task has cleaned up. */
  async run(task: Task, { signal, onProgress }: JobOptions): Promise<Outcome> {
    const worker = isData(task.options) ? await this.#take() : undefined;
    if (!worker) return runTask(task, { signal, onProgress });
    const order = (message: Order): void => worker.postMessage(message);
    const cancel = (): void => order('cancel');
    signal?.addEventListener('abort', cancel);
    let report: Report = 'cancelled';
    try {
      if (!signal?.aborted) {
        order({ task, reportsProgress: onProgress !== undefined });
        report = await nextReport(worker, onProgress);
      }
      this.#idle.add(worker);
    } catch (cause) {
      await worker.terminate();
      sweepTemporaries([task.output]);
      report = failed(
        new SyncframeError('io', `the thread that was converting it died (${(cause as Error).message}).`),
        task.input,
      );
    } finally {
      signal?.removeEventListener('abort', cancel);
    }
    if (report === 'cancelled') throw signal!.reason;
    return report as Outcome;
  }

  /** Call it once no task is running. */
  async close(): Promise<void> {
    await Promise.all([...this.#idle].map((worker) => worker.terminate()));
  }

  async #take(): Promise<Worker | undefined> {
    for (const worker of this.#idle) if (this.#idle.delete(worker)) return worker;
    if (!this.#hasThreads) return undefined;
    try {
      // The caller's flags, such as --input-type, are not for this script.
      const worker = new (builtin('worker_threads').Worker)(new URL('./batch-thread.js', import.meta.url), {
        execArgv: [],
      });
      const forget = (): boolean => this.#idle.delete(worker);
      await nextReport(worker.on('error', forget).on('exit', forget));
      return worker;
    } catch {
      // A bundle or a sandbox may have no thread to start. Tasks then run on this one.
      this.#hasThreads = false;
      return undefined;
    }
  }
}
