import { SyncframeError } from '../error.js';
import { estimateSize } from './estimate.js';
import { Job, type JobOptions, type JobResult } from './job.js';
import { unlessAborted } from './pacing.js';
import type { ThreadHost } from './threads.js';
import { TrackTransform } from './track-transform.js';

/** A queued job's options. Exactly one of the last three callbacks is called, with the statistics so far. */
export interface TransformOptions extends JobOptions {
  /** The job has left the queue. */
  readonly onStarted?: () => void;
  readonly onCompleted?: (result: JobResult) => void;
  readonly onCancelled?: (result: JobResult) => void;
  readonly onError?: (error: unknown, result: JobResult) => void;
}

export interface MediaTransformerOptions {
  /** How many jobs run at once. 1 by default. */
  readonly concurrency?: number;
}

interface Entry {
  readonly controller: AbortController;
  /** Lets the job leave the queue. */
  admit?: () => void;
  ended?: Promise<unknown>;
}

/** Runs sets of `TrackTransform`s as jobs, in the order given. */
export class MediaTransformer {
  /** @internal */
  protected readonly threads?: ThreadHost;
  readonly #jobs = new Map<string, Entry>();
  readonly #concurrency: number;
  #released = false;

  constructor({ concurrency = 1 }: MediaTransformerOptions = {}) {
    if (!(concurrency >= 1)) throw refusal(`concurrency is ${concurrency}; expected 1 or more.`);
    this.#concurrency = concurrency;
  }

  /** The ids of the jobs that are running or queued, in order. */
  get jobs(): string[] {
    return [...this.#jobs.keys()];
  }

  /**
   * Queues a job, which takes over the transforms' stages and closes them however it ends. It rejects if the
   * job fails or is cancelled; with `onError`, that rejection need not be handled.
   */
  transform(
    id: string,
    transforms: readonly TrackTransform[],
    options: TransformOptions = {},
  ): Promise<JobResult> {
    const fault = this.#findFault(id, transforms, options);
    if (fault) return Promise.reject(refusal(fault));
    const entry: Entry = { controller: new AbortController() };
    this.#jobs.set(id, entry);
    const outcome = this.#run(id, entry, transforms, options);
    entry.ended = outcome.catch(() => undefined);
    return options.onError ? outcome : outcome.then();
  }

  /** Cancels a running or queued job and discards its output. Returns whether there was one. */
  cancel(id: string, reason?: unknown): boolean {
    this.#jobs.get(id)?.controller.abort(reason);
    return this.#jobs.has(id);
  }

  /** Cancels every job and takes no more. Resolves once their stages are closed. */
  async release(): Promise<void> {
    this.#released = true;
    const entries = [...this.#jobs.values()];
    for (const { controller } of entries) controller.abort();
    await Promise.all(entries.map(({ ended }) => ended));
  }

  /** About how many bytes the transforms would write; `undefined` if a length or a bitrate cannot be known. */
  estimateSize(transforms: readonly TrackTransform[]): Promise<number | undefined> {
    return estimateSize(transforms);
  }

  #findFault(
    id: string,
    transforms: readonly TrackTransform[],
    { granularity = 0 }: JobOptions,
  ): string | undefined {
    if (this.#released) return 'this MediaTransformer has been released.';
    if (this.#jobs.has(id)) return `a job with the id "${id}" is already running or queued.`;
    if (!(granularity >= 0)) return `granularity is ${granularity}; expected 0 or more.`;
    const valid =
      Array.isArray(transforms) &&
      transforms.length > 0 &&
      transforms.every((item) => item instanceof TrackTransform);
    return valid ? undefined : 'a job needs an array of one or more TrackTransforms.';
  }

  async #run(
    id: string,
    entry: Entry,
    transforms: readonly TrackTransform[],
    options: TransformOptions,
  ): Promise<JobResult> {
    const { controller } = entry;
    const { signal } = controller;
    const forward = (): void => controller.abort(options.signal?.reason);
    if (options.signal?.aborted) forward();
    options.signal?.addEventListener('abort', forward);
    const job = new Job(transforms, { ...options, signal }, this.threads);
    const turn = new Promise<void>((resolve) => (entry.admit = resolve));
    this.#admit();
    // A job that is cancelled in the queue still runs, only to close its stages.
    await unlessAborted(turn, signal).catch(() => undefined);
    const leave = (): void => {
      options.signal?.removeEventListener('abort', forward);
      this.#jobs.delete(id);
      this.#admit();
    };
    try {
      await job.run(options.onStarted);
    } catch (failure) {
      leave();
      if (signal.aborted) options.onCancelled?.(job.result);
      else options.onError?.(failure, job.result);
      throw failure;
    }
    leave();
    options.onCompleted?.(job.result);
    return job.result;
  }

  #admit(): void {
    for (const { admit } of [...this.#jobs.values()].slice(0, this.#concurrency)) admit?.();
  }
}

const refusal = (message: string): SyncframeError => new SyncframeError('invalid-option', message);
