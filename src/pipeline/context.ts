import type { ThreadHost } from './threads.js';

/** What a job gives each of its stages. The object itself identifies the job. */
export interface JobContext {
  /** Aborted when the job is cancelled. */
  readonly signal?: AbortSignal;
  /** Reports something that the job survived. Say it once, with a count, rather than once a packet. */
  warn(message: string): void;
  /** @internal The larger job that this is part of, whose WebAssembly instances it uses. */
  readonly owner?: object;
  /** @internal */
  readonly threads?: ThreadHost;
}
