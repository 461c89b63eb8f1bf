import { SyncframeError } from '../error.js';
import type { Limits } from '../limits.js';
import type { ByteInput, ByteSource } from './bytes.js';

/** Small reads are rounded up to this, so that walking headers costs few calls on the source. */
const READ_AHEAD = 1 << 16;

/** The `ByteInput` over a `ByteSource`: one sliding window of bytes. */
export class InputBuffer implements ByteInput {
  #window = new Uint8Array(0);
  /** Where the window's first byte is in the source. */
  #start = 0;
  #filled = 0;
  #position = 0;
  #retainedFrom = Infinity;
  /** Where a read found the end. */
  #end?: number;

  constructor(
    private readonly source: ByteSource,
    readonly limits: Limits,
    private readonly signal?: AbortSignal,
  ) {}

  get size(): number | undefined {
    return this.source.size;
  }

  get seekable(): boolean {
    return this.source.seekable;
  }

  get remote(): boolean {
    return this.source.remote ?? false;
  }

  get position(): number {
    return this.#position;
  }

  seek(position: number): void {
    if (!(position >= 0)) throw new SyncframeError('malformed', `it points at byte ${position}.`);
    if (!this.seekable && position < this.#start) {
      const message = `its layout needs a jump back to byte ${position}, and this input cannot seek.`;
      throw new SyncframeError('unsupported', `${message} Pass it as a file or a Blob.`);
    }
    this.#position = position;
  }

  retain(): void {
    if (!this.seekable) this.#retainedFrom = Math.min(this.#retainedFrom, this.#position);
  }

  async peek(length: number): Promise<Uint8Array> {
    const from = this.#position;
    const to = Math.min(from + length, this.#end ?? this.size ?? Infinity);
    if (to <= from) return this.#window.subarray(0, 0);
    if (from < this.#start || to > this.#start + this.#filled) await this.#fill(from, to);
    return this.#window.subarray(from - this.#start, Math.min(to - this.#start, this.#filled));
  }

  async read(length: number): Promise<Uint8Array> {
    const bytes = await this.peek(length);
    this.#position += bytes.length;
    return bytes;
  }

  async #fill(from: number, to: number): Promise<void> {
    if (this.seekable && (from < this.#start || from > this.#start + this.#filled)) {
      this.#start = from;
      this.#filled = 0;
    }
    const keepFrom = Math.min(from, this.#retainedFrom);
    while (this.#start + this.#filled < to) {
      this.signal?.throwIfAborted();
      this.#discardBefore(keepFrom);
      const next = this.#start + this.#filled;
      // A length from a header is not trusted: without a known size, the window grows as bytes arrive.
      const believed = this.size === undefined ? Math.max(this.#filled, 4 * READ_AHEAD) : Infinity;
      const skipping = next < keepFrom ? READ_AHEAD : Infinity;
      const wanted = Math.max(Math.min(to - next, believed, skipping), READ_AHEAD);
      this.#makeRoom(wanted);
      const count = await this.source.read(this.#window.subarray(this.#filled, this.#filled + wanted), next);
      if (count === 0) {
        this.#end = next;
        return;
      }
      this.#filled += count;
    }
  }

  #discardBefore(position: number): void {
    const count = Math.min(position - this.#start, this.#filled);
    if (count <= 0) return;
    this.#window.copyWithin(0, count, this.#filled);
    this.#start += count;
    this.#filled -= count;
  }

  #makeRoom(bytes: number): void {
    const needed = this.#filled + bytes;
    if (needed <= this.#window.length) return;
    const most = this.limits.retainedBytes;
    if (this.#filled > most || (this.seekable && needed > most + READ_AHEAD)) {
      const advice = this.seekable ? '' : ' Pass it as a file or a Blob, which can seek.';
      const message = `reading it needs more than ${most} bytes in memory at once (limits.retainedBytes).`;
      throw new SyncframeError('limit', message + advice);
    }
    const grown = new Uint8Array(Math.max(needed, Math.min(this.#window.length * 2, most)));
    grown.set(this.#window.subarray(0, this.#filled));
    this.#window = grown;
  }
}
