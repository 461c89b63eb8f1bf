import type { SegmentResult, SegmentTask } from '../wasm/segments.js';

/** A worker thread that runs one module's segments, in the order given. */
export interface Thread {
  /** Whether it has started. Until then, work is done sooner without it. */
  readonly ready: boolean;
  run(task: SegmentTask): Promise<SegmentResult>;
  stop(): void;
}

/** A platform's way to start worker threads. */
export interface ThreadHost {
  /** How many threads to use when the caller does not say. */
  readonly cores: number;
  /** A thread that cannot start never becomes ready. */
  start(module: WebAssembly.Module, settings: readonly number[]): Thread;
}
