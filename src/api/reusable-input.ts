import { SyncframeError } from '../error.js';
import type { ByteSource } from '../io/bytes.js';
import { guardSource } from '../io/guard.js';
import { limitsOf } from '../limits.js';
import { cleanUp } from '../pipeline/failure.js';
import type { SourceOptions } from './options.js';
import { type InputBytes, openBytes, type Platform } from './platform.js';
import { type OpenSource, openSourceFrom } from './source.js';

const PAGE_BYTES = 1 << 16;

/** Lets several readers go through a source that cannot seek, by keeping what has been read. */
class Recording {
  /** Cleared once the reader at work is the last. */
  keeps = true;
  readonly #pages: Uint8Array[] = [];
  #length = 0;
  #ended = false;
  #reading?: Promise<void>;

  constructor(
    private readonly source: ByteSource,
    private readonly mostBytes: number,
  ) {}

  async read(into: Uint8Array, position: number): Promise<number> {
    while (position === this.#length && !this.#ended && this.keeps)
      await (this.#reading ??= this.#record().finally(() => (this.#reading = undefined)));
    if (position >= this.#length) return this.#ended ? 0 : this.source.read(into, position);
    const page = this.#pages[Math.floor(position / PAGE_BYTES)];
    const part = page
      .subarray(position % PAGE_BYTES)
      .subarray(0, Math.min(into.length, this.#length - position));
    into.set(part);
    return part.length;
  }

  async #record(): Promise<void> {
    if (this.#length >= this.mostBytes) {
      const cause = `this job reads it more than once, and keeps at most ${this.mostBytes} bytes of a stream (limits.retainedBytes)`;
      throw new SyncframeError('limit', `${cause}. Pass it as a file or a Blob.`);
    }
    const page = (this.#pages[Math.floor(this.#length / PAGE_BYTES)] ??= new Uint8Array(PAGE_BYTES));
    const count = await this.source.read(page.subarray(this.#length % PAGE_BYTES), this.#length);
    this.#length += count;
    this.#ended = count === 0;
  }
}

/** An input that a job reads more than once. A file is open only while it is being read. */
export class ReusableInput {
  /** An input that cannot be opened again, and so stays open. */
  #held?: Promise<InputBytes>;
  #recording?: Recording;
  #readers = 0;

  constructor(
    private readonly platform: Platform,
    private readonly input: unknown,
    private readonly options: SourceOptions,
  ) {}

  /** `isLast` promises that it is not opened again, which lets a stream pass without being kept. */
  open(isLast = false): Promise<OpenSource> {
    this.options.signal?.throwIfAborted();
    return openSourceFrom(this.#openBytes(isLast), this.options);
  }

  async use<T>(work: (source: OpenSource) => Promise<T>, isLast = false): Promise<T> {
    const source = await this.open(isLast);
    try {
      return await work(source);
    } finally {
      await source.close();
    }
  }

  close(): Promise<void> {
    return cleanUp(async () => (await this.#held)?.close?.());
  }

  async #openBytes(isLast: boolean): Promise<InputBytes> {
    const opening = this.#held ?? openBytes(this.platform, this.input, this.options);
    const bytes = await opening;
    const isNamed = typeof this.input === 'string' || this.input instanceof URL;
    if (isNamed && (bytes.seekable || bytes.remote)) return bytes;
    this.#held = opening;
    if (bytes.seekable) return { ...bytes, close: undefined };
    const recording = (this.#recording ??= new Recording(bytes, limitsOf(this.options).retainedBytes));
    recording.keeps = !isLast || this.#readers > 0;
    this.#readers++;
    const read: ByteSource['read'] = (into, position) => recording.read(into, position);
    return {
      ...guardSource({ ...bytes, read, close: () => void this.#readers-- }),
      format: bytes.format,
      origin: bytes.origin,
    };
  }
}
