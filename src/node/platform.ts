import type { FileHandle } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import { hasMethod, type Platform } from '../api/platform.js';
import { builtin } from './builtins.js';
import { descriptorSink, pathSink, recordingSink } from './file-sink.js';
import { descriptorSource, pathSource } from './file-source.js';
import { streamSink } from './stream-sink.js';
import { nodeThreads } from './threads.js';

function pathOf(value: unknown): string | undefined {
  if (value instanceof URL && value.protocol === 'file:') return builtin('url').fileURLToPath(value);
  return typeof value === 'string' ? value : undefined;
}

const isFileHandle = (value: unknown): value is FileHandle => hasMethod(value, 'stat') && 'fd' in value;
const isWritable = (value: unknown): value is Writable => hasMethod(value, 'write') && hasMethod(value, 'on');

/** Adds paths, file handles, Node's streams and worker threads. A readable stream is an async iterable. */
export const nodePlatform: Platform = {
  threads: nodeThreads,
  async openInput(input) {
    const path = pathOf(input);
    if (path !== undefined) return pathSource(path);
    return isFileHandle(input) ? descriptorSource(input.fd) : undefined;
  },
  async openOutput(output, inPlace) {
    const path = pathOf(output);
    if (path !== undefined) return inPlace ? recordingSink(path) : pathSink(path);
    if (isFileHandle(output)) return { ...descriptorSink(output.fd), ...(inPlace && { abort: undefined }) };
    return isWritable(output) ? streamSink(output) : undefined;
  },
  findBeside(path, name) {
    const { dirname, isAbsolute, join } = builtin('path');
    const found = isAbsolute(name) ? name : join(dirname(path), name);
    return builtin('fs').existsSync(found) ? found : undefined;
  },
  nameOf: (output) =>
    pathOf(output) ?? (isWritable(output) && 'path' in output ? pathOf(output.path) : undefined),
};
