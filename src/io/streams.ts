import { SyncframeError } from '../error.js';
import type { ByteSink, ByteSource } from './bytes.js';

/** A view of any kind of binary data; `undefined` for anything else. */
export function asBytes(data: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const isBuffer = /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(data));
  return isBuffer ? new Uint8Array(data as ArrayBuffer) : undefined;
}

/** Reads the chunks that `next` gives, in order. `stop` is told that no more are wanted. */
export function chunkSource(
  next: () => Promise<{ done?: boolean; value?: unknown }>,
  stop: () => unknown,
): ByteSource {
  let chunk: Uint8Array = new Uint8Array(0);
  return {
    seekable: false,
    async read(into) {
      while (chunk.length === 0) {
        const { done, value } = await next();
        if (done) return 0;
        const bytes = asBytes(value);
        if (!bytes)
          throw new SyncframeError('invalid-option', `the stream gave a ${typeof value}; expected bytes.`);
        chunk = bytes;
      }
      const part = chunk.subarray(0, into.length);
      into.set(part);
      chunk = chunk.subarray(part.length);
      return part.length;
    },
    close() {
      // Not awaited: a stalled stream may never answer.
      Promise.resolve(stop()).catch(() => undefined);
    },
  };
}

export function readableSource(stream: ReadableStream): ByteSource {
  if (stream.locked)
    throw new SyncframeError('invalid-option', 'the input stream is locked by another reader.');
  const reader = stream.getReader();
  return chunkSource(
    () => reader.read(),
    () => reader.cancel(),
  );
}

export function iterableSource(chunks: AsyncIterable<unknown>): ByteSource {
  const iterator = chunks[Symbol.asyncIterator]();
  return chunkSource(
    () => iterator.next(),
    () => iterator.return?.(),
  );
}

/** A stream onto a file, as `FileSystemFileHandle.createWritable` makes, can seek. */
export function writableSink(stream: WritableStream): ByteSink {
  if (stream.locked)
    throw new SyncframeError('invalid-option', 'the output stream is locked by another writer.');
  const seekable = 'seek' in stream;
  const writer = stream.getWriter();
  return {
    seekable,
    // The stream's consumer may keep the chunk, so it gets a copy.
    write: (bytes, position) =>
      writer.write(seekable ? { type: 'write', position, data: bytes } : bytes.slice()),
    close: () => writer.close(),
    abort(reason) {
      // Not awaited: it waits for any write that is stuck.
      writer.abort(reason).catch(() => undefined);
    },
  };
}
