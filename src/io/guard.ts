// Whatever a source or a sink throws becomes an `io` error, and each is ended only once.
import { SyncframeError } from '../error.js';
import type { Awaitable, ByteSink, ByteSource, Companions } from './bytes.js';

/** Runs `work`, which does what `verb` says to a file. */
export async function attemptIo<T>(verb: string, work: () => Awaitable<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof SyncframeError) throw cause;
    const { message = String(cause), cause: inner } = (cause ?? {}) as Partial<Error>;
    const detail = inner instanceof Error && inner.message ? `${message}: ${inner.message}` : message;
    throw new SyncframeError('io', `it could not be ${verb} (${detail}).`, { cause });
  }
}

export function guardSource(source: ByteSource): ByteSource {
  let closed = false;
  return {
    name: source.name,
    size: source.size,
    seekable: source.seekable,
    remote: source.remote,
    read: (into, position) =>
      attemptIo('read', async () => {
        if (closed) throw new Error('it is closed');
        const count = await source.read(into, position);
        if (!(Number.isInteger(count) && count >= 0 && count <= into.length)) {
          throw new Error(`read() returned ${count}; expected a count of bytes up to ${into.length}`);
        }
        return count;
      }),
    async close() {
      if (closed) return;
      closed = true;
      await source.close?.();
    },
  };
}

/** A sink that also knows how much it holds. */
export interface GuardedSink extends ByteSink {
  readonly size: number;
}

export function guardSink(sink: ByteSink): GuardedSink {
  let ended = false;
  let [ownBytes, otherBytes] = [0, 0];
  const whileOpen = <T>(work: () => Awaitable<T>): Promise<T> =>
    attemptIo('written', () => (ended ? Promise.reject(new Error('it is closed')) : work()));
  const guarded = {
    name: sink.name,
    seekable: sink.seekable,
    durable: sink.durable,
    get size(): number {
      return ownBytes + otherBytes;
    },
    companions:
      sink.companions &&
      ((): Companions => {
        const { stem, put } = sink.companions!();
        return {
          stem,
          put: (name, bytes) => ((otherBytes += bytes.length), whileOpen(() => put(name, bytes))),
        };
      }),
    write(bytes: Uint8Array, position: number): Promise<void> {
      ownBytes = Math.max(ownBytes, position + bytes.length);
      return whileOpen(() => sink.write(bytes, position));
    },
    read: sink.read && ((into: Uint8Array, position: number) => whileOpen(() => sink.read!(into, position))),
    async close(): Promise<void> {
      await whileOpen(() => sink.close?.());
      ended = true;
    },
    async abort(reason: unknown): Promise<void> {
      if (ended) return;
      ended = true;
      await sink.abort?.(reason);
    },
  };
  return guarded;
}
