import type { Writable } from 'node:stream';
import type { ByteSink } from '../io/bytes.js';
import { builtin } from './builtins.js';
import { fileError } from './file-errors.js';

/** Writes a Node stream, with back-pressure, and ends it. Standard output and error stay open, as with `pipe`. */
export function streamSink(stream: Writable, name?: string): ByteSink {
  const staysOpen = 'fd' in stream && (stream.fd === 1 || stream.fd === 2) && '_isStdio' in stream;
  const finished = builtin('stream').promises.finished(stream, { readable: false });
  let failure: unknown;
  /** Settles the write in progress, if the stream fails without answering it. */
  let interrupt: ((cause: unknown) => void) | undefined;
  finished.catch((cause: unknown) => interrupt?.((failure = cause)) ?? (failure = cause));
  const explain = (cause: unknown): never => {
    throw fileError(name, 'written', failure ?? cause);
  };
  return {
    name,
    seekable: false,
    write: (bytes) =>
      new Promise<void>((resolve, reject) => {
        if (failure) return reject(failure);
        interrupt = reject;
        // The stream may keep the chunk, so it gets a copy.
        stream.write(new Uint8Array(bytes), (error) => (error ? reject(error) : resolve()));
      }).catch(explain),
    async close() {
      if (staysOpen) return;
      stream.end();
      await finished.catch(explain);
    },
    abort(reason) {
      if (!staysOpen) stream.destroy(reason instanceof Error ? reason : undefined);
    },
  };
}
