import { SyncframeError } from '../error.js';
import type { ByteSink } from './bytes.js';

const CAPACITY = 1 << 18;
/** A write of this size is worth a call of its own, rather than a copy. */
const DIRECT_WRITE = 1 << 16;

/** The columns of a packet batch that say where its bytes are. */
interface PacketBytes {
  readonly count: number;
  readonly data: Uint8Array;
  readonly offset: Uint32Array;
  readonly size: Uint32Array;
}

/** Sequential writing over a `ByteSink`, with small writes gathered. Await each call before the next. */
export class OutputBuffer {
  readonly #buffer = new Uint8Array(CAPACITY);
  #buffered = 0;
  #flushed = 0;

  constructor(private readonly sink: ByteSink) {}

  /** Whether `patch` works. */
  get seekable(): boolean {
    return this.sink.seekable;
  }

  /** Whether `insert` works. */
  get insertable(): boolean {
    return this.sink.seekable && this.sink.read !== undefined;
  }

  /** A pipe may have a listener waiting, and a recording may be cut off, so nothing is held back from them. */
  get #isLive(): boolean {
    return !this.seekable || this.sink.durable === true;
  }

  get position(): number {
    return this.#flushed + this.#buffered;
  }

  /** Appends `bytes`. */
  async write(bytes: Uint8Array): Promise<void> {
    const direct = bytes.length >= DIRECT_WRITE || this.#isLive;
    if (direct || this.#buffered + bytes.length > CAPACITY) await this.flush();
    if (!direct) {
      this.#buffer.set(bytes, this.#buffered);
      this.#buffered += bytes.length;
    } else if (bytes.length > 0) {
      await this.sink.write(bytes, this.#flushed);
      this.#flushed += bytes.length;
    }
  }

  /** Appends packets `from` up to `to` of a batch, leaving out any gaps between them. */
  async writePackets(batch: PacketBytes, from = 0, to = batch.count): Promise<void> {
    const { data, offset, size } = batch;
    for (let first = from; first < to;) {
      const next = endOfRun(batch, first, to);
      const run = data.subarray(offset[first], offset[next - 1] + size[next - 1]);
      if (run.length >= DIRECT_WRITE || this.#buffered + run.length > CAPACITY) {
        await this.write(run);
      } else {
        this.#buffer.set(run, this.#buffered);
        this.#buffered += run.length;
      }
      first = next;
    }
    if (this.#isLive) await this.flush();
  }

  /** Overwrites bytes that were written before. */
  async patch(position: number, bytes: Uint8Array): Promise<void> {
    if (position >= this.#flushed) return this.#buffer.set(bytes, position - this.#flushed);
    await this.flush();
    await this.sink.write(bytes, position);
  }

  /** Moves everything from `position` on further back, and puts `bytes` in the gap. */
  async insert(position: number, bytes: Uint8Array): Promise<void> {
    await this.flush();
    for (let end = this.#flushed; end > position; end -= CAPACITY) {
      const start = Math.max(position, end - CAPACITY);
      const chunk = this.#buffer.subarray(0, end - start);
      for (let done = 0; done < chunk.length;) {
        const count = await this.sink.read?.(chunk.subarray(done), start + done);
        if (!count)
          throw new SyncframeError('io', `the output could not be read back at byte ${start + done}.`);
        done += count;
      }
      await this.sink.write(chunk, start + bytes.length);
    }
    await this.sink.write(bytes, position);
    this.#flushed += bytes.length;
  }

  async flush(): Promise<void> {
    if (this.#buffered === 0) return;
    await this.sink.write(this.#buffer.subarray(0, this.#buffered), this.#flushed);
    this.#flushed += this.#buffered;
    this.#buffered = 0;
  }

  async close(): Promise<void> {
    await this.flush();
    await this.sink.close?.();
  }

  async abort(reason: unknown): Promise<void> {
    await this.sink.abort?.(reason);
  }
}

/** The first packet after `first` that does not directly follow the one before it. */
function endOfRun({ offset, size }: PacketBytes, first: number, to: number): number {
  let next = first + 1;
  while (next < to && offset[next] === offset[next - 1] + size[next - 1]) next++;
  return next;
}
