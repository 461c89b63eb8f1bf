// A worker's side of a job.
import type { DecodeResult } from '../../api/decode.js';
import type { Platform } from '../../api/platform.js';
import { createSurface } from '../../api/surface.js';
import type { Thread } from '../../pipeline/threads.js';
import { Endpoint, Moved } from './endpoint.js';
import {
  functionFor,
  isStandIn,
  mapInputs,
  type PageSide,
  type SegmentSide,
  type WorkerSide,
} from './protocol.js';

type Page = Endpoint<PageSide>;

function borrowThread(page: Page, module: WebAssembly.Module, settings: readonly number[]): Thread {
  const borrowing = page.call('borrowThread').then((port) => port && new Endpoint<SegmentSide>(port));
  const thread = {
    ready: false,
    run: async (task: Parameters<Thread['run']>[0]) =>
      (await borrowing)!.call('encode', new Moved(task, [task.input.buffer])),
    stop: () => void borrowing.then((helper) => helper?.close()).catch(() => undefined),
  };
  borrowing
    .then((helper) => helper?.call('prepare', module, settings).then(() => (thread.ready = true)))
    .catch(() => undefined);
  return thread;
}

function fill(into: Uint8Array, bytes: Uint8Array): number {
  into.set(bytes);
  return bytes.length;
}

/** Reaches the page's inputs and outputs, and other workers. */
const platformOver = (page: Page): Platform => ({
  threads: {
    cores: navigator.hardwareConcurrency,
    start: (module, settings) => borrowThread(page, module, settings),
  },
  async openInput(input) {
    if (!isStandIn(input)) return undefined;
    const id = input.standsFor;
    return {
      ...(await page.call('openInput', id)),
      read: async (into, position) => fill(into, await page.call('read', id, into.length, position)),
      close: () => page.call('closeInput', id),
    };
  },
  async openOutput(output) {
    if (!isStandIn(output)) return undefined;
    const { readable, ...sink } = await page.call('openOutput');
    return {
      ...sink,
      write(lent, position) {
        const bytes = lent.slice();
        return page.call('write', new Moved(bytes, [bytes.buffer]), position);
      },
      read: readable
        ? async (into, position) => fill(into, await page.call('readBack', into.length, position))
        : undefined,
      close: () => page.call('closeOutput'),
      abort: (reason) =>
        page.call('abortOutput', reason instanceof Error ? reason : new Error(String(reason))),
    };
  },
});

export function serveJob(port: MessagePort): void {
  const controller = new AbortController();
  const unpack = (input: unknown): unknown => {
    if (!isStandIn(input)) return input;
    if (input.href) return new URL(input.href);
    return input.live ? { ...input.live, pull: () => page.call('pull', input.standsFor), stop() {} } : input;
  };
  const handlers: WorkerSide = {
    async run(name, inputs, given: { like?: unknown }, reportsProgress) {
      const platform =
        name === 'record'
          ? (await import('../durable-sink.js')).durablePlatform(platformOver(page))
          : platformOver(page);
      const job = createSurface(platform)[functionFor(name, inputs)];
      const options = {
        ...given,
        like: mapInputs(given.like, unpack),
        signal: controller.signal,
        onProgress: reportsProgress
          ? (fraction: number) => void page.call('progress', fraction).catch(() => undefined)
          : undefined,
      };
      const result = await (job as (inputs: unknown, options: object) => Promise<unknown>)(
        mapInputs(inputs, unpack),
        options,
      );
      return new Moved(
        result,
        name === 'decode' ? (result as DecodeResult).channels.map(({ buffer }) => buffer) : [],
      );
    },
    cancel: () => controller.abort(),
  };
  const page: Page = new Endpoint(port, handlers);
}
