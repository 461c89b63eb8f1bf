// syncframe/testing: for the tests of programs that use a MediaTransformer.
import { SyncframeError } from '../error.js';
import { sleep } from '../io/http.js';
import type { JobResult } from '../pipeline/job.js';
import type { TrackTransform } from '../pipeline/track-transform.js';
import type { MediaTransformer, TransformOptions } from '../pipeline/transformer.js';

/** Each waits `delay` seconds first. The last three end the job. */
export type ScriptedEvent = { readonly delay?: number } & (
  | { readonly type: 'started' }
  | { readonly type: 'progress'; readonly fraction: number }
  | { readonly type: 'completed'; readonly result?: Partial<JobResult> }
  | { readonly type: 'cancelled' }
  | { readonly type: 'error'; readonly error: unknown }
);

export interface RecordedCall {
  readonly id: string;
  readonly transforms: readonly TrackTransform[];
  readonly options: TransformOptions;
}

/** What a program uses of a transformer. Both the real one and the mock have this type. */
export type Transformer = Pick<
  MediaTransformer,
  'jobs' | 'transform' | 'cancel' | 'release' | 'estimateSize'
>;

const NOTHING: JobResult = { tracks: [], warnings: [] };
const SUCCESS: ScriptedEvent[] = [
  { type: 'started' },
  { type: 'progress', fraction: 0 },
  { type: 'progress', fraction: 1 },
  { type: 'completed' },
];

/** Plays a script to each job's callbacks, and touches no media. A script with no ending runs until it is cancelled. */
export class MockMediaTransformer implements Transformer {
  readonly calls: RecordedCall[] = [];
  /** What `estimateSize` gives. */
  estimatedSize?: number;
  readonly #jobs = new Map<string, { controller: AbortController; ended?: Promise<unknown> }>();
  #isReleased = false;

  /** `script` is for every job, or gives each its own. It can be replaced between jobs. */
  constructor(
    public script: readonly ScriptedEvent[] | ((call: RecordedCall) => readonly ScriptedEvent[]) = SUCCESS,
  ) {}

  get jobs(): string[] {
    return [...this.#jobs.keys()];
  }

  transform(
    id: string,
    transforms: readonly TrackTransform[],
    options: TransformOptions = {},
  ): Promise<JobResult> {
    const fault = this.#isReleased
      ? 'this MediaTransformer has been released.'
      : this.#jobs.has(id) && `a job with the id "${id}" is already running or queued.`;
    if (fault) return Promise.reject(new SyncframeError('invalid-option', fault));
    const call = { id, transforms, options };
    this.calls.push(call);
    const controller = new AbortController();
    const outcome = this.#run(
      call,
      typeof this.script === 'function' ? this.script(call) : this.script,
      controller,
    );
    this.#jobs.set(id, { controller, ended: outcome.catch(() => undefined) });
    return options.onError ? outcome : outcome.then();
  }

  cancel(id: string, reason?: unknown): boolean {
    this.#jobs.get(id)?.controller.abort(reason);
    return this.#jobs.has(id);
  }

  async release(): Promise<void> {
    this.#isReleased = true;
    await Promise.all([...this.#jobs.values()].map(({ controller, ended }) => (controller.abort(), ended)));
  }

  async estimateSize(_transforms: readonly TrackTransform[]): Promise<number | undefined> {
    return this.estimatedSize;
  }

  async #run(
    { id, options }: RecordedCall,
    events: readonly ScriptedEvent[],
    controller: AbortController,
  ): Promise<JobResult> {
    const signal = AbortSignal.any([controller.signal, ...(options.signal ? [options.signal] : [])]);
    let result: JobResult;
    try {
      result = await play(events, options, signal, controller);
    } catch (failure) {
      this.#jobs.delete(id);
      if (signal.aborted) options.onCancelled?.(NOTHING);
      else options.onError?.(failure, NOTHING);
      throw failure;
    }
    this.#jobs.delete(id);
    options.onCompleted?.(result);
    return result;
  }
}

async function play(
  events: readonly ScriptedEvent[],
  options: TransformOptions,
  signal: AbortSignal,
  controller: AbortController,
): Promise<JobResult> {
  for (const event of events) {
    // Without a delay no timer is used, so fake timers need not be advanced.
    await (event.delay ? sleep(event.delay, signal) : undefined);
    if (event.type === 'cancelled') controller.abort();
    signal.throwIfAborted();
    if (event.type === 'started') options.onStarted?.();
    if (event.type === 'progress') options.onProgress?.(event.fraction);
    if (event.type === 'error') throw event.error;
    if (event.type === 'completed') return { ...NOTHING, ...event.result };
  }
  signal.throwIfAborted();
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
}
