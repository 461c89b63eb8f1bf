// Requests that time out and are tried again.
import { SyncframeError } from '../error.js';
import type { ByteSource } from './bytes.js';
import { readableSource } from './streams.js';

/** How URLs are read. */
export interface HttpOptions {
  /** Sent only to the origin of the URL that was given: not after a redirect to another, nor to a playlist's other hosts. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Seconds to wait for an answer, or for more of one. 30 by default. */
  readonly timeout?: number;
  /** How many times in a row a failed request is made again, after 0.25 s, then 0.5 s, and so on. 5 by default. */
  readonly retries?: number;
}

export interface FetchOptions {
  readonly signal?: AbortSignal;
  readonly http?: HttpOptions;
}

export interface Answer {
  readonly response: Response;
  readonly body: ByteSource;
}

const [FIRST_PAUSE, LONGEST_PAUSE] = [0.25, 30];
const MOST_REDIRECTS = 20;
const LONGEST_TIMER = 2 ** 31 - 1;

/** A failure that may pass. */
export class Setback extends SyncframeError {
  constructor(
    message: string,
    cause?: unknown,
    /** Seconds, from Retry-After. */
    readonly pause = 0,
  ) {
    super('io', message, cause === undefined ? undefined : { cause });
  }
}

/** A URL as it may be shown: credentials and queries often hold secrets. */
export const shownName = (url: URL): string =>
  url.host ? `${url.protocol}//${url.host}${url.pathname}` : `${url.protocol} URL`;

export function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => (clearTimeout(timer), reject(signal!.reason));
    const timer = setTimeout(() => (signal?.removeEventListener('abort', abort), resolve()), 1000 * seconds);
    signal?.addEventListener('abort', abort, { once: true });
  });
}

export function contentRange({ status, headers }: Response): { from: number; size: number } | undefined {
  const match = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get('content-range') ?? '');
  return status === 206 && match ? { from: +match[1], size: +match[2] } : undefined;
}

export class HttpClient {
  /** `home` is the URL that the caller gave. */
  constructor(
    private readonly home: URL | undefined,
    private readonly options: FetchOptions,
  ) {}

  /** Runs `work` until it gets past its setbacks. */
  async retrying<T>(work: () => Promise<T>): Promise<T> {
    const { signal, http: { retries = 5 } = {} } = this.options;
    for (let attempt = 0; ; attempt++) {
      try {
        return await work();
      } catch (failure) {
        signal?.throwIfAborted();
        if (!(failure instanceof Setback)) throw failure;
        const tries = attempt > 0 ? ` It was tried ${attempt + 1} times.` : '';
        if (attempt >= retries)
          throw new SyncframeError('io', failure.message + tries, { cause: failure.cause });
        await sleep(Math.min(Math.max(FIRST_PAUSE * 2 ** attempt, failure.pause), LONGEST_PAUSE), signal);
      }
    }
  }

  /** One attempt. The body must be closed. A status in `mayPass` is a setback, as those of a busy server are. */
  async request(url: URL, range?: string, mayPass: readonly number[] = []): Promise<Answer> {
    const { signal, http: { timeout = 30 } = {} } = this.options;
    signal?.throwIfAborted();
    const controller = new AbortController();
    const stop = (): void => (signal?.removeEventListener('abort', stop), controller.abort());
    signal?.addEventListener('abort', stop);
    const inTime = async <T>(work: () => T | Promise<T>): Promise<T> => {
      const timer = setTimeout(stop, Math.min(1000 * timeout, LONGEST_TIMER));
      try {
        return await work();
      } catch (cause) {
        const timedOut = controller.signal.aborted;
        stop();
        signal?.throwIfAborted();
        if (cause instanceof SyncframeError) throw cause;
        if (timedOut) throw new Setback(`the server sent nothing for ${timeout} s.`);
        const { message, cause: inner } = cause as Error;
        const text = `it could not be fetched (${inner instanceof Error && inner.message ? inner.message : message}).`;
        throw /^https?:$/.test(url.protocol)
          ? new Setback(text, cause)
          : new SyncframeError('io', text, { cause });
      } finally {
        clearTimeout(timer);
      }
    };
    const response = await inTime(() => this.#follow(url, range ? { range } : {}, controller.signal));
    const { ok, status, statusText, headers } = response;
    if (!ok && !(range && status === 416)) {
      stop();
      const message = `the server answered ${`${status} ${statusText}`.trim()}.`;
      const isBusy = (status >= 500 && status !== 501) || [408, 425, 429, ...mayPass].includes(status);
      throw isBusy
        ? new Setback(message, undefined, Number(headers.get('retry-after')) || 0)
        : new SyncframeError('io', message);
    }
    const body = readableSource(response.body ?? new Blob([]).stream());
    return {
      response,
      body: { seekable: false, read: (into) => inTime(() => body.read(into, 0)), close: stop },
    };
  }

  /** `fetch` would carry most headers through a redirect, so where there are any, redirects are followed here. */
  async #follow(start: URL, always: Record<string, string>, signal: AbortSignal): Promise<Response> {
    const headers = { ...this.options.http?.headers };
    let url = new URL(start);
    if (url.username || url.password) url.username = url.password = '';
    const { username, password } = this.home ?? start;
    if (username || password) headers.authorization ??= `Basic ${btoa(unescape(`${username}:${password}`))}`;
    const home = (this.home ?? (username || password ? start : undefined))?.origin;
    for (let hop = 0; url.origin === home && Object.keys(headers).length > 0; hop++) {
      const response = await fetch(url, { signal, headers: { ...headers, ...always }, redirect: 'manual' });
      // A browser hides where a redirect leads.
      if (response.type === 'opaqueredirect') break;
      const location = response.status >= 300 && response.status < 400 && response.headers.get('location');
      if (!location) return response;
      await response.body?.cancel();
      url = new URL(location, url);
      if (hop === MOST_REDIRECTS || !/^https?:$/.test(url.protocol))
        throw new SyncframeError('io', 'the server redirects it endlessly, or away from http.');
    }
    return fetch(url, { signal, headers: always });
  }
}
