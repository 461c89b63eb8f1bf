import type { Thread, ThreadHost } from '../pipeline/threads.js';
import type { SegmentResult } from '../wasm/segments.js';
import { builtin } from './builtins.js';

type Answer = { resolve(result: SegmentResult): void; reject(reason: unknown): void };

const NEVER_READY: Thread = { ready: false, run: () => Promise.reject(new Error('no thread')), stop() {} };

function startWorker(module: WebAssembly.Module, settings: readonly number[]): Thread {
  const { Worker } = builtin('worker_threads');
  // The caller's flags, such as --input-type, are not for this script.
  const worker = new Worker(new URL('./worker.js', import.meta.url), {
    workerData: { module, settings },
    execArgv: [],
  });
  const waiting: Answer[] = [];
  const thread = {
    ready: false,
    run: (task: Parameters<Thread['run']>[0]) =>
      new Promise<SegmentResult>((resolve, reject) => {
        waiting.push({ resolve, reject });
        worker.postMessage(task, [task.input.buffer]);
      }),
    stop: () => void worker.terminate(),
  };
  const fail = (reason: unknown): void => {
    thread.ready = false;
    for (const { reject } of waiting.splice(0)) reject(reason);
  };
  worker.on('message', (result: SegmentResult | 'ready') =>
    result === 'ready' ? (thread.ready = true) : waiting.shift()?.resolve(result),
  );
  worker.on('error', fail);
  worker.on('exit', (code) => fail(new Error(`it exited with ${code}`)));
  return thread;
}

export const nodeThreads: ThreadHost = {
  get cores() {
    return builtin('os').availableParallelism();
  },
  start(module, settings) {
    try {
      return startWorker(module, settings);
    } catch {
      // A bundle or a sandbox may have no worker to start. The job then runs on one thread.
      return NEVER_READY;
    }
  },
};
