import { SyncframeError } from '../error.js';
import type { ByteSource } from './bytes.js';
import { readableSource } from './streams.js';

/** A range doubles while reading goes straight on, so a cut fetches little and a whole file takes few requests. */
const FIRST_RANGE = 1 << 17;
const LARGEST_RANGE = 1 << 24;

/** A URL as it may be shown: credentials and queries often hold secrets. */
const shownName = (url: URL): string =>
  url.host ? `${url.protocol}//${url.host}${url.pathname}` : `${url.protocol} URL`;

function contentRange(response: Response): { from: number; size: number } | undefined {
  const match = /^bytes (\d+)-\d+\/(\d+)$/.exec(response.headers.get('content-range') ?? '');
  return response.status === 206 && match ? { from: +match[1], size: +match[2] } : undefined;
}

const versionOf = ({ headers }: Response): string | null =>
  headers.get('etag') ?? headers.get('last-modified');
const bodyOf = (response: Response): ByteSource => readableSource(response.body ?? new Blob([]).stream());

/** Reads a URL, by ranges where its server takes them, else as one stream. */
export class UrlSource implements ByteSource {
  readonly name: string;
  readonly remote = true;
  size?: number;
  seekable = false;
  #body?: ByteSource;
  #version: string | null = null;
  /** The next byte of the open response, and where its range began and ends. */
  #position = 0;
  #rangeStart = 0;
  #rangeEnd = FIRST_RANGE;

  constructor(
    private readonly url: URL,
    private readonly signal?: AbortSignal,
  ) {
    this.name = shownName(url);
  }

  /** Makes the first request, which tells the size and whether it can seek. */
  async open(): Promise<void> {
    let response = await this.#request(`bytes=0-${FIRST_RANGE - 1}`);
    const range = contentRange(response);
    if (range?.from === 0) {
      this.size = range.size;
      this.seekable = true;
      this.#version = versionOf(response);
    } else if (response.status !== 200) {
      // The file is empty, or another origin hides Content-Range.
      await response.body?.cancel();
      response = await this.#request();
    }
    this.#body = bodyOf(response);
  }

  async read(into: Uint8Array, position: number): Promise<number> {
    if (!this.seekable) return this.#body!.read(into, position);
    if (position >= this.size!) return 0;
    if (position !== this.#position) await this.#openRange(position, FIRST_RANGE);
    let count = await this.#body!.read(into, position);
    // A server may send less than it was asked for.
    if (count === 0 && position > this.#rangeStart) {
      await this.#openRange(position, Math.min(2 * (this.#rangeEnd - this.#rangeStart), LARGEST_RANGE));
      count = await this.#body!.read(into, position);
    }
    if (count === 0) throw new SyncframeError('io', `the server sent nothing for byte ${position}.`);
    this.#position += count;
    return count;
  }

  async close(): Promise<void> {
    await this.#body?.close?.();
  }

  async #openRange(from: number, length: number): Promise<void> {
    await this.close();
    this.#position = this.#rangeStart = from;
    this.#rangeEnd = Math.min(from + length, this.size!);
    const response = await this.#request(`bytes=${from}-${this.#rangeEnd - 1}`);
    this.#body = bodyOf(response);
    const range = contentRange(response);
    if (range?.from !== from)
      throw new SyncframeError('io', `the server did not send the range from byte ${from}.`);
    if (range.size !== this.size || versionOf(response) !== this.#version) {
      throw new SyncframeError('io', 'it changed on the server while it was being read. Try again.');
    }
  }

  async #request(range?: string): Promise<Response> {
    const response = await fetch(this.url, { signal: this.signal, headers: range ? { range } : {} });
    if (response.ok || (range && response.status === 416)) return response;
    await response.body?.cancel();
    throw new SyncframeError(
      'io',
      `the server answered ${`${response.status} ${response.statusText}`.trim()}.`,
    );
  }
}
