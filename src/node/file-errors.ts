import { SyncframeError } from '../error.js';
import { blame } from '../pipeline/failure.js';

const CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of its path is not a folder',
  ENAMETOOLONG: 'its name is too long',
  EROFS: 'the disk is read-only',
  EPIPE: 'the reader has closed the pipe',
};

/** Runs file-system calls on `path`, and says in plain words why they failed. */
export function onFile<T>(path: string | undefined, verb: 'read' | 'written', work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw fileError(path, verb, cause);
  }
}

export function fileError(path: string | undefined, verb: 'read' | 'written', cause: unknown): unknown {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  const missing = verb === 'read' ? 'no such file' : 'no such folder';
  const reason = code === 'ENOENT' ? missing : (CAUSES[code] ?? message);
  return blame(path, new SyncframeError('io', `it could not be ${verb}: ${reason}.`, { cause }));
}
