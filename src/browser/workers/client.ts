// The page's side of a job in a worker.
import { type AudioBufferLike, planesOf } from '../../api/pcm-kinds.js';
import type { PcmInput } from '../../api/pcm-input.js';
import { hasMethod, openBytes, openSink, outputName } from '../../api/platform.js';
import { stopLiveInputs } from '../../api/live-inputs.js';
import { SyncframeError } from '../../error.js';
import type { Awaitable, ByteSink, ByteSource } from '../../io/bytes.js';
import { asBytes } from '../../io/streams.js';
import { cleanUp } from '../../pipeline/failure.js';
import type { JobOptions } from '../../pipeline/job.js';
import { Endpoint, Moved } from './endpoint.js';
import { type Lease, lease } from './pool.js';
import { type JobName, mapInputs, type PageSide, type StandIn, type WorkerSide } from './protocol.js';

type Options = JobOptions & { readonly output?: unknown; readonly like?: unknown };

const isInstance = (value: unknown, ...classes: string[]): boolean =>
  classes.includes(Object.prototype.toString.call(value).slice(8, -1));

/** Whether cloning keeps all of a value, as it does not for functions and for the caller's classes. */
function isData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null)
    return typeof value !== 'function' && typeof value !== 'symbol';
  if (asBytes(value) || isInstance(value, 'Blob', 'File', 'ImageBitmap')) return true;
  return (Array.isArray(value) || value.constructor === Object) && Object.values(value).every(isData);
}

async function readPart(
  length: number,
  read: (into: Uint8Array) => Awaitable<number>,
): Promise<Moved<Uint8Array>> {
  const into = new Uint8Array(length);
  return new Moved(into.subarray(0, await read(into)), [into.buffer]);
}

/** What stays in the page while a worker runs the job, and answers its calls. */
class PageResources {
  readonly #inputs: unknown[] = [];
  readonly #sources: ByteSource[] = [];
  readonly #threads: Lease[] = [];
  #sink?: ByteSink;
  #released = false;

  constructor(
    private readonly options: Options,
    private readonly fail: (reason: unknown) => void,
  ) {}

  readonly pack = (input: unknown): unknown => {
    if (isData(input)) return input;
    if (hasMethod(input, 'getChannelData'))
      return {
        sampleRate: (input as AudioBufferLike).sampleRate,
        channels: planesOf(input as AudioBufferLike),
      };
    const standIn: StandIn = { standsFor: this.#inputs.push(input) - 1 };
    if (input instanceof URL) return { ...standIn, href: input.href };
    const { sampleRate, channels } = input as PcmInput;
    return hasMethod(input, 'pull') ? { ...standIn, live: { sampleRate, channels } } : standIn;
  };

  readonly handlers: PageSide = {
    progress: (fraction) => {
      try {
        if (!this.options.signal?.aborted) this.options.onProgress!(fraction);
      } catch (failure) {
        this.fail(failure);
      }
    },
    openInput: async (id) => {
      const { name, size, seekable, remote } = (this.#sources[id] = await openBytes({}, this.#inputs[id]));
      return { name, size, seekable, remote };
    },
    read: (id, length, position) => readPart(length, (into) => this.#sources[id].read(into, position)),
    closeInput: async (id) => this.#sources[id].close?.(),
    pull: (id) => (this.#inputs[id] as PcmInput).pull(),
    openOutput: async () => {
      const { name, seekable, read } = (this.#sink = await openSink({}, this.options.output));
      return { name, seekable, readable: read !== undefined };
    },
    write: async (bytes, position) => this.#sink!.write(bytes, position),
    readBack: (length, position) => readPart(length, (into) => this.#sink!.read!(into, position)),
    closeOutput: async () => this.#sink!.close?.(),
    abortOutput: async (reason) =>
      this.#sink!.abort?.(this.options.signal?.aborted ? this.options.signal.reason : reason),
    borrowThread: async () => {
      const thread = await lease('segments', (reason) => this.fail(reason));
      if (thread) this.#threads.push(thread);
      if (this.#released) thread?.release();
      return new Moved(thread?.port, thread ? [thread.port] : []);
    },
  };

  /** Ends whatever the worker has left open. */
  release(reason: unknown): Promise<void> {
    this.#released = true;
    for (const thread of this.#threads) thread.release();
    return cleanUp(
      () => this.#sink?.abort?.(reason),
      ...this.#sources.map((source) => () => source.close?.()),
    );
  }
}

/** Runs a job in a worker. One that holds the caller's code, or for which there is no worker, is run `here`. */
export async function offload(
  name: JobName,
  inputs: unknown,
  options: Options,
  here: () => Promise<unknown>,
): Promise<unknown> {
  const { signal, onProgress, output, like, ...rest } = options ?? {};
  const controller = new AbortController();
  const resources = new PageResources(options, (reason) => controller.abort(reason));
  const packed = mapInputs(inputs, resources.pack);
  // Arguments that are wrong are refused where they were made.
  const isPortable =
    options?.constructor === Object &&
    isData([packed, rest]) &&
    (signal === undefined || (signal instanceof AbortSignal && !signal.aborted)) &&
    (onProgress === undefined || typeof onProgress === 'function');
  let endpoint: Endpoint<WorkerSide> | undefined = undefined;
  const worker = isPortable && (await lease('job', (reason) => endpoint?.close(reason)));
  if (!worker) return here();

  endpoint = new Endpoint<WorkerSide>(worker.port, resources.handlers);
  const forward = (): void => controller.abort(signal?.reason);
  signal?.addEventListener('abort', forward);
  if (signal?.aborted) forward();
  controller.signal.addEventListener('abort', () => void endpoint.call('cancel').catch(() => undefined));
  // A recording opens its own file, since only a worker can write one in place.
  const sendsOutput =
    output === undefined || (name === 'record' && isInstance(output, 'FileSystemFileHandle'));
  const sent = {
    ...rest,
    ...(like !== undefined && { like: mapInputs(like, resources.pack) }),
    output: sendsOutput ? output : { standsFor: -1, name: outputName({}, output) },
  };
  let failure: unknown = new SyncframeError('io', 'the job ended.');
  try {
    controller.signal.throwIfAborted();
    return await endpoint.call('run', name, packed, sent, onProgress !== undefined);
  } catch (thrown) {
    throw (failure = controller.signal.aborted ? controller.signal.reason : thrown);
  } finally {
    signal?.removeEventListener('abort', forward);
    stopLiveInputs(inputs);
    endpoint.close();
    worker.release();
    await resources.release(failure);
  }
}
