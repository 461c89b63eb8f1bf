import { SyncframeError } from '../error.js';
import type { ByteSource } from './bytes.js';
import { contentRange, type FetchOptions, HttpClient, Setback, shownName } from './http.js';

/** A range doubles while reading goes straight on, so a cut fetches little and a whole file takes few requests. */
const FIRST_RANGE = 1 << 17;
const LARGEST_RANGE = 1 << 24;
/** A stream that is fetched again must end in the same so many bytes where it broke off. */
const SEAM_BYTES = 256;

const versionOf = ({ headers }: Response): string | null =>
  headers.get('etag') ?? headers.get('last-modified');
const changed = (): SyncframeError =>
  new SyncframeError('io', 'it changed on the server while it was being read. Try again.');

/** Reads a URL, by ranges where its server takes them, else as one stream. A broken read goes on where it was. */
export class UrlSource implements ByteSource {
  readonly name: string;
  readonly remote = true;
  size?: number;
  seekable = false;
  /** Where redirects led. */
  location: URL;
  readonly #client: HttpClient;
  #body?: ByteSource;
  #version: string | null = null;
  /** The next byte of the open response, and where its range began and ends. */
  #position = 0;
  #rangeStart = 0;
  #rangeEnd = FIRST_RANGE;
  #seam: number[] = [];
  #isLive = false;
  #isClosed = false;

  constructor(
    private readonly url: URL,
    options: FetchOptions,
  ) {
    this.name = shownName(url);
    this.location = url;
    this.#client = new HttpClient(url, options);
  }

  /** Makes the first request, which tells the size and whether it can seek. */
  open(): Promise<void> {
    return this.#client.retrying(async () => {
      let response = await this.#request(`bytes=0-${FIRST_RANGE - 1}`);
      const range = contentRange(response);
      this.seekable = range?.from === 0;
      if (this.seekable) this.size = range!.size;
      // The file is empty, or another origin hides Content-Range.
      else if (response.status !== 200) response = await this.#request();
      this.#version = versionOf(response);
      this.#isLive = response.headers.has('icy-name') || response.headers.has('icy-br');
      if (response.url) this.location = new URL(response.url);
    });
  }

  async read(into: Uint8Array, position: number): Promise<number> {
    if (position >= (this.size ?? Infinity)) return 0;
    const count = await this.#client.retrying(async () => {
      try {
        return await (this.seekable ? this.#readRange(into, position) : this.#readStream(into));
      } catch (failure) {
        this.#drop();
        throw failure;
      }
    });
    this.#position += count;
    return count;
  }

  close(): void {
    this.#isClosed = true;
    this.#drop();
  }

  async #readRange(into: Uint8Array, position: number): Promise<number> {
    if (position !== this.#position || !this.#body) await this.#openRange(position, FIRST_RANGE);
    let count = await this.#body!.read(into, position);
    // A server may send less than it was asked for.
    if (count === 0 && position > this.#rangeStart) {
      await this.#openRange(position, Math.min(2 * (this.#rangeEnd - this.#rangeStart), LARGEST_RANGE));
      count = await this.#body!.read(into, position);
    }
    if (count === 0) throw new Setback(`the server sent nothing for byte ${position}.`);
    return count;
  }

  async #openRange(from: number, length: number): Promise<void> {
    this.#position = this.#rangeStart = from;
    this.#rangeEnd = Math.min(from + length, this.size!);
    const response = await this.#request(`bytes=${from}-${this.#rangeEnd - 1}`);
    const range = contentRange(response);
    if (
      response.status === 416 ||
      versionOf(response) !== this.#version ||
      (range && range.size !== this.size)
    )
      throw changed();
    if (range?.from !== from) throw new Setback(`the server did not send the range from byte ${from}.`);
  }

  async #readStream(into: Uint8Array): Promise<number> {
    if (!this.#body) await this.#catchUp();
    const count = await this.#body!.read(into, 0);
    this.#seam = withTail(this.#seam, into, count);
    return count;
  }

  /** Without ranges, what was already read is fetched again and passed over. */
  async #catchUp(): Promise<void> {
    if (this.#isLive) throw new SyncframeError('io', 'the live stream broke off.');
    if (versionOf(await this.#request()) !== this.#version) throw changed();
    const passed = new Uint8Array(1 << 16);
    let seam: number[] = [];
    for (let left = this.#position, count; left > 0; left -= count) {
      count = await this.#body!.read(passed.subarray(0, left), 0);
      if (count === 0) throw changed();
      seam = withTail(seam, passed, count);
    }
    if (seam.join() !== this.#seam.join()) throw changed();
  }

  async #request(range?: string): Promise<Response> {
    this.#drop();
    if (this.#isClosed) throw new SyncframeError('io', 'it is closed.');
    const { response, body } = await this.#client.request(this.url, range);
    this.#body = body;
    if (this.#isClosed) this.#drop();
    return response;
  }

  #drop(): void {
    void this.#body?.close?.();
    this.#body = undefined;
  }
}

const withTail = (seam: number[], bytes: Uint8Array, count: number): number[] =>
  [...seam, ...bytes.subarray(Math.max(0, count - SEAM_BYTES), count)].slice(-SEAM_BYTES);
