import type { Limits } from '../limits.js';

/** A value, or a promise of it: every stage may be synchronous or not. */
export type Awaitable<T> = T | Promise<T>;

/** Where a job's bytes come from. */
export interface ByteSource {
  /** Names the input in errors and warnings. */
  readonly name?: string;
  /** In bytes, when known. */
  readonly size?: number;
  /** Whether `read` takes any position. If not, each read starts where the last one ended. */
  readonly seekable: boolean;
  /** Whether reading is costly, as over a network. Such a source is never read twice to save time. */
  readonly remote?: boolean;
  /** Fills the start of `into`. Returns the number of bytes read, which is 0 only at the end. */
  read(into: Uint8Array, position: number): Awaitable<number>;
  /** Called once, however the job ends. */
  close?(): Awaitable<void>;
}

/** @internal Files beside an output, which appear when it does. */
export interface Companions {
  /** The output's file name, without its extension. */
  readonly stem: string;
  put(name: string, bytes: Uint8Array): Awaitable<void>;
}

/** Where a job's bytes go. */
export interface ByteSink {
  /** Names the output in errors. */
  readonly name?: string;
  /** Whether `write` takes any position. If not, each write starts where the last one ended. */
  readonly seekable: boolean;
  /** @internal Whether what is written outlives a crash, so that the output should be playable at every moment. */
  readonly durable?: boolean;
  /** @internal */
  companions?(): Companions;
  /** Writes all of `bytes`, which are lent until the write is done. */
  write(bytes: Uint8Array, position: number): Awaitable<void>;
  /** Reads back what was written, as `ByteSource.read` does. It lets a header be inserted afterwards. */
  read?(into: Uint8Array, position: number): Awaitable<number>;
  /** The output is complete. */
  close?(): Awaitable<void>;
  /** The job failed or was cancelled: discard the output. */
  abort?(reason: unknown): Awaitable<void>;
}

/** A buffered cursor over a `ByteSource`, which hides short reads. Formats read through it. */
export interface ByteInput {
  readonly size: number | undefined;
  readonly seekable: boolean;
  readonly remote: boolean;
  readonly position: number;
  /** What the caller allows a file to ask for. */
  readonly limits: Limits;
  /** The next `length` bytes, fewer only at the end. They are lent until the next `peek` or `read`. */
  peek(length: number): Promise<Uint8Array>;
  /** As `peek`, and moves past the bytes. */
  read(length: number): Promise<Uint8Array>;
  /**
   * Moves the cursor, at no cost until the next read. Without `seekable` it can go forward, back into
   * the bytes last lent, or back as far as `retain` was called.
   */
  seek(position: number): void;
  /** Keeps everything from the cursor on in memory if the source cannot seek, so that `seek` can return. */
  retain(): void;
}
