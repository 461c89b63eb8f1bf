import type { Socket, SocketConstructorOpts } from 'node:net';
import type { ByteSource } from '../io/bytes.js';
import { chunkSource, iterableSource } from '../io/streams.js';
import { builtin } from './builtins.js';

const PIPE_BYTES = 1 << 16;

/** Reads into one buffer. `process.stdin` makes one for each chunk, and 60 MB pile up between collections. */
function pipeSource(descriptor: number): ByteSource {
  const buffer = new Uint8Array(PIPE_BYTES);
  let socket: Socket | undefined;
  let waiting: { resolve(result: { done?: boolean; value?: Uint8Array }): void; reject(error: Error): void };
  let hasEnded = false;
  const callback = (count: number): boolean => (waiting.resolve({ value: buffer.subarray(0, count) }), false);
  const options = { fd: descriptor, readable: true, writable: false, onread: { buffer, callback } };
  const open = (): Socket =>
    new (builtin('net').Socket)(options as SocketConstructorOpts)
      .on('end', () => waiting.resolve({ done: (hasEnded = true) }))
      .on('error', (error) => waiting.reject(error));
  return chunkSource(
    () =>
      new Promise((resolve, reject) => {
        if (hasEnded) return resolve({ done: true });
        waiting = { resolve, reject };
        (socket ??= open()).resume();
      }),
    () => socket?.destroy(),
  );
}

export function standardInput(): ByteSource {
  const status = builtin('fs').fstatSync(0);
  const source = status.isFIFO() || status.isSocket() ? pipeSource(0) : iterableSource(process.stdin);
  return { ...source, name: 'standard input' };
}
