import type { ByteSink } from '../io/bytes.js';
import { builtin } from './builtins.js';
import { CompanionFolder } from './companion-folder.js';
import { onFile } from './file-errors.js';
import { streamSink } from './stream-sink.js';
import { temporaryFor } from './temporary.js';

const fs = builtin('fs');
const paths = builtin('path');

function writeAll(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let done = 0; done < bytes.length;)
    done += fs.writeSync(descriptor, bytes, done, bytes.length - done, position + done);
}

/** Writes an open file from its start, and leaves it open. */
export function descriptorSink(descriptor: number): ByteSink {
  if (!onFile(undefined, 'written', () => fs.fstatSync(descriptor)).isFile()) {
    return streamSink(fs.createWriteStream('', { fd: descriptor, autoClose: false }));
  }
  const attempt = <T>(work: () => T): T => onFile(undefined, 'written', work);
  let size = 0;
  let readable = true;
  try {
    fs.readSync(descriptor, new Uint8Array(1), 0, 1, 0);
  } catch {
    readable = false;
  }
  return {
    seekable: true,
    write(bytes, position) {
      size = Math.max(size, position + bytes.length);
      attempt(() => writeAll(descriptor, bytes, position));
    },
    read: readable
      ? (into, position) => attempt(() => fs.readSync(descriptor, into, 0, into.length, position))
      : undefined,
    close: () => attempt(() => fs.ftruncateSync(descriptor, size)),
    abort: () => (size > 0 ? attempt(() => fs.ftruncateSync(descriptor, 0)) : undefined),
  };
}

/** Writes `path` itself, so that it holds what was written however the process ends. */
export function recordingSink(path: string): ByteSink {
  const descriptor = onFile(path, 'written', () => fs.openSync(path, 'w+'));
  const close = (): void => onFile(path, 'written', () => fs.closeSync(descriptor));
  return {
    name: path,
    seekable: true,
    write: (bytes, position) => onFile(path, 'written', () => writeAll(descriptor, bytes, position)),
    close,
    abort: close,
  };
}

/** Where writing to `path` lands: a link is followed, even to a file that is not there yet. */
function followLinks(path: string): string {
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return followLinks(paths.resolve(fs.realpathSync(paths.dirname(path)), fs.readlinkSync(path)));
}

/** Writes a temporary file beside `path` and renames it at the end, so the output appears whole or not at all. */
export function pathSink(path: string): ByteSink {
  const attempt = <T>(work: () => T): T => onFile(path, 'written', work);
  const existing = attempt(() => {
    const status = fs.statSync(path, { throwIfNoEntry: false });
    if (status?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    if (status) fs.accessSync(path, fs.constants.W_OK);
    return status;
  });
  if (existing && !existing.isFile()) return streamSink(fs.createWriteStream(path), path);

  const destination = attempt(() => followLinks(path));
  const temporary = temporaryFor(destination);
  const descriptor = attempt(() => fs.openSync(temporary, 'wx+', existing ? 0o600 : 0o666));
  let isOpen = true;
  const beside = new CompanionFolder(temporary);
  const closeFile = (): void => {
    if (!isOpen) return;
    isOpen = false;
    fs.closeSync(descriptor);
  };
  return {
    name: path,
    seekable: true,
    write: (bytes, position) => attempt(() => writeAll(descriptor, bytes, position)),
    read: (into, position) => attempt(() => fs.readSync(descriptor, into, 0, into.length, position)),
    companions: () => ({
      stem: paths.parse(path).name,
      put: (name, bytes) => attempt(() => beside.put(name, bytes)),
    }),
    close: () =>
      attempt(() => {
        if (existing) fs.fchmodSync(descriptor, existing.mode);
        closeFile();
        beside.publish();
        fs.renameSync(temporary, destination);
        beside.remove();
      }),
    abort() {
      try {
        closeFile();
      } finally {
        fs.rmSync(temporary, { force: true });
        beside.undo();
        beside.remove();
      }
    },
  };
}
