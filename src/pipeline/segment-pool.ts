import { SyncframeError } from '../error.js';
import type { WasmInstance } from '../wasm/instance.js';
import type { WasmModule } from '../wasm/module.js';
import { runSegment, type SegmentExports, type SegmentResult, type SegmentTask } from '../wasm/segments.js';
import type { JobContext } from './context.js';
import { nextTurn } from './pacing.js';
import type { Thread } from './threads.js';

/** A worker has one segment in hand and one waiting, so that it never idles. */
const SEGMENTS_A_THREAD = 2;
/** One thread decodes for all, and cannot feed more than this many. */
const MOST_THREADS = 8;

interface Pending {
  result?: SegmentResult;
  settled?: Promise<void>;
}

export interface SegmentPoolOptions {
  /** For the module's `createEncoder`. */
  readonly settings: readonly number[];
  readonly inputBytes: number;
  /** The most threads to use, this one included. */
  readonly threads?: number;
  /** How many segments there will be, if that is known, and how many repay starting a thread. */
  readonly segments?: number;
  readonly segmentsWorthAThread: number;
}

/** Encodes segments, here or on worker threads, and gives their outputs in order. */
export class SegmentPool {
  readonly #encoder: number;
  readonly #workers: { thread: Thread; load: number }[] = [];
  readonly #pending: Pending[] = [];
  readonly #spare: Uint8Array<ArrayBuffer>[] = [];
  #submitted = 0;

  static async open(
    module: WasmModule<SegmentExports>,
    context: JobContext,
    options: SegmentPoolOptions,
  ): Promise<SegmentPool> {
    return new SegmentPool(await module.instanceFor(context), await module.compile(), context, options);
  }

  private constructor(
    private readonly wasm: WasmInstance<SegmentExports>,
    private readonly module: WebAssembly.Module,
    private readonly context: JobContext,
    private readonly options: SegmentPoolOptions,
  ) {
    this.#addThreads();
    this.#encoder = wasm.exports.createEncoder(...options.settings);
  }

  /** A buffer to fill and submit. It holds stale samples. */
  takeBuffer(): Uint8Array<ArrayBuffer> {
    return this.#spare.pop() ?? new Uint8Array(this.options.inputBytes);
  }

  /** Takes over the task's buffer, and gives the outputs that are ready. After the `last`, it gives them all. */
  async *submit(task: SegmentTask, last = false): AsyncGenerator<Uint8Array> {
    this.#submitted++;
    if (!last) this.#addThreads();
    if (this.#workers.length > 0) await nextTurn();
    this.#pending.push(this.#start(task, last));
    const most = last ? 0 : 2 * SEGMENTS_A_THREAD * this.#workers.length;
    while (this.#pending.length > most || this.#pending[0]?.result) {
      const [first] = this.#pending;
      await first.settled;
      this.#pending.shift();
      yield first.result!.output;
    }
  }

  close(): void {
    for (const { thread } of this.#workers.splice(0)) thread.stop();
    this.wasm.free(this.#encoder);
  }

  #start(task: SegmentTask, last: boolean): Pending {
    const free = this.#workers.filter(({ thread, load }) => thread.ready && load < SEGMENTS_A_THREAD);
    const [worker] = free.sort((a, b) => a.load - b.load);
    if (!worker || last) return { result: this.#recycle(runSegment(this.wasm.exports, this.#encoder, task)) };
    worker.load++;
    const pending: Pending = {};
    pending.settled = worker.thread.run(task).then(
      (result) => {
        worker.load--;
        pending.result = this.#recycle(result);
      },
      (cause: Error) => {
        throw new SyncframeError(
          'limit',
          `an encoding thread failed (${cause.message}). Try with one thread.`,
          { cause },
        );
      },
    );
    // It is awaited in its turn.
    pending.settled.catch(() => undefined);
    return pending;
  }

  #recycle(result: SegmentResult): SegmentResult {
    this.#spare.push(result.input);
    return result;
  }

  #addThreads(): void {
    const { threads: host } = this.context;
    const { threads, segments = this.#submitted, segmentsWorthAThread, settings } = this.options;
    const worthwhile = Math.floor(segments / segmentsWorthAThread);
    if (!host || threads === 1 || worthwhile <= this.#workers.length) return;
    const wanted = Math.min(worthwhile, Math.min(threads ?? host.cores, MOST_THREADS) - 1);
    while (this.#workers.length < wanted)
      this.#workers.push({ thread: host.start(this.module, settings), load: 0 });
  }
}
