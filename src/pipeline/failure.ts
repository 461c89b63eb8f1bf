import { SyncframeError } from '../error.js';

const named = new WeakSet<object>();

/** `message`, after the name of the file that it is about. */
export const about = (name: string | undefined, message: string): string =>
  name ? `${name}: ${message}` : message[0].toUpperCase() + message.slice(1);

const isTrap = (failure: unknown): failure is Error =>
  failure instanceof WebAssembly.RuntimeError || failure instanceof RangeError;

/** Marks what the caller's own code threw, so that it is not taken for damage in a file. */
export function callersOwn(failure: unknown): unknown {
  if (isTrap(failure)) named.add(failure);
  return failure;
}

/**
 * What to throw for a failure while working on the file `name`: our errors gain the name once, a trap
 * becomes `malformed`, and anything else is the caller's own and passes through.
 */
export function blame(name: string | undefined, failure: unknown): unknown {
  let error: SyncframeError;
  if (failure instanceof SyncframeError && !named.has(failure)) {
    const options = failure.cause === undefined ? undefined : { cause: failure.cause };
    error = new SyncframeError(failure.code, about(name, failure.message), options);
  } else if (isTrap(failure) && !named.has(failure)) {
    const message = `its data is damaged beyond reading (${failure.message}).`;
    error = new SyncframeError('malformed', about(name, message), { cause: failure });
  } else {
    return failure;
  }
  named.add(error);
  return error;
}

/** Runs `work` on the file `name`. */
export async function blaming<T>(name: string | undefined, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (failure) {
    throw blame(name, failure);
  }
}

/** Runs every clean-up. Their own failures would only hide the outcome that matters. */
export async function cleanUp(...steps: (() => unknown)[]): Promise<void> {
  await Promise.allSettled(steps.map(async (step) => step()));
}
