// A file handle's stream goes to a copy that replaces the file on closing, so a closed tab would lose a recording.
import type { Platform } from '../api/platform.js';
import type { ByteSink } from '../io/bytes.js';
import { attemptIo } from '../io/guard.js';
import { blaming } from '../pipeline/failure.js';

/** Workers have this for files of the origin private file system. */
interface SyncAccess {
  write(bytes: Uint8Array, options: { at: number }): number;
  truncate(size: number): void;
  flush(): void;
  close(): void;
}

type Handle = FileSystemFileHandle & { createSyncAccessHandle?(): Promise<SyncAccess> };

function inPlace(access: SyncAccess): Pick<ByteSink, 'write' | 'close' | 'abort'> {
  access.truncate(0);
  return {
    write(bytes, at) {
      if (access.write(bytes, { at }) !== bytes.length) throw new Error('the storage is full');
    },
    close() {
      access.flush();
      access.close();
    },
    abort: () => access.close(),
  };
}

/** Closes and reopens the stream every second. That copies the file, so it is done less often as it gets slower. */
async function inInstalments(handle: Handle): Promise<Pick<ByteSink, 'write' | 'close' | 'abort'>> {
  let stream = await handle.createWritable();
  let due = Date.now();
  return {
    async write(bytes, position) {
      await stream.write({ type: 'write', position, data: bytes.slice() });
      const began = Date.now();
      if (began < due) return;
      await stream.close();
      stream = await handle.createWritable({ keepExistingData: true });
      due = began + Math.max(1000, 20 * (Date.now() - began));
    },
    close: () => stream.close(),
    abort: () => stream.close(),
  };
}

async function openDurable(handle: Handle): Promise<ByteSink> {
  const access = await handle.createSyncAccessHandle?.().catch((failure: Error) => {
    // That is how a file outside the private file system answers.
    if (failure.name !== 'InvalidStateError') throw failure;
  });
  return {
    name: handle.name,
    seekable: true,
    durable: true,
    ...(access ? inPlace(access) : await inInstalments(handle)),
  };
}

/** Writes file handles so that they keep what has been written, however the job or the tab ends. */
export const durablePlatform = (platform: Platform): Platform => ({
  ...platform,
  openOutput: async (output) =>
    typeof FileSystemFileHandle === 'function' && output instanceof FileSystemFileHandle
      ? blaming(output.name, () => attemptIo('written', () => openDurable(output)))
      : platform.openOutput?.(output),
});
