/** How long a job may hold the thread, in milliseconds. */
const TIME_SLICE = 25;

/** Lets the event loop turn once. Timers are no good here: a hidden tab runs them once a second. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
    if (setImmediate) return setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(0);
  });
}

/** Returns a function to await between steps of work. It keeps the page alive, and throws once cancelled. */
export function createPacer(signal?: AbortSignal): () => Promise<void> {
  let since = Date.now();
  return async () => {
    if (Math.abs(Date.now() - since) >= TIME_SLICE) {
      await nextTurn();
      since = Date.now();
    }
    signal?.throwIfAborted();
  };
}

/** Settles as `work` does, or rejects as soon as `signal` aborts, even if the work is stuck on a stream. */
export function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work
      .then(resolve, (failure) => reject(signal.aborted ? signal.reason : failure))
      .finally(() => signal.removeEventListener('abort', abort))
      .catch(reject);
  });
}
