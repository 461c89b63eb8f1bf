import type { ByteSource } from '../io/bytes.js';
import { iterableSource } from '../io/streams.js';
import { builtin } from './builtins.js';
import { onFile } from './file-errors.js';

const fs = builtin('fs');

/** Reads an open file, and leaves it open. Reads are synchronous: a cached block costs less than a thread hop. */
export function descriptorSource(descriptor: number, name?: string): ByteSource {
  const status = onFile(name, 'read', () => fs.fstatSync(descriptor));
  if (!status.isFile()) {
    return { ...iterableSource(fs.createReadStream('', { fd: descriptor, autoClose: false })), name };
  }
  return {
    name,
    size: status.size,
    seekable: true,
    read: (into, position) =>
      onFile(name, 'read', () => fs.readSync(descriptor, into, 0, into.length, position)),
  };
}

export function pathSource(path: string): ByteSource {
  return onFile(path, 'read', () => {
    const status = fs.statSync(path);
    if (status.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    // Opening a named pipe waits for its writer.
    if (!status.isFile()) return { ...iterableSource(fs.createReadStream(path)), name: path };
    const descriptor = fs.openSync(path, 'r');
    return { ...descriptorSource(descriptor, path), close: () => fs.closeSync(descriptor) };
  });
}
