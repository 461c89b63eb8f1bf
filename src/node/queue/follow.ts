// Queues a batch, and waits for its workers.
import type { Queue } from 'bullmq';
import { SyncframeError } from '../../error.js';
import { sleep } from '../../io/http.js';
import { unlessAborted } from '../../pipeline/pacing.js';
import type { Work } from '../batch/batch.js';
import { failed, type Outcome } from '../batch/task.js';
import { connect, type QueueOptions } from './connection.js';
import { fromReason, idOf, type StoredJob, storeJob } from './job-format.js';

const HOUR = 3600;
const JOB_OPTIONS = {
  attempts: 5,
  backoff: { type: 'exponential', delay: 1000 },
  removeOnComplete: { age: HOUR },
  removeOnFail: { age: 7 * 24 * HOUR },
};
/** Jobs that are added, or asked after, at once. */
const WINDOW = 200;
const POLL_SECONDS = 0.2;
/** What Redis answers while it restarts. */
const PASSING = /LOADING|NOSCRIPT|READONLY|Connection is closed/;

interface Item extends Work {
  readonly id: string;
  readonly data: StoredJob;
}

const add = (queue: Queue, items: readonly Item[]): Promise<unknown> =>
  queue.addBulk(
    items.map(({ id, data }) => ({ name: 'convert', data, opts: { ...JOB_OPTIONS, jobId: id } })),
  );

/** A job that has ended is replaced, since its output is not there. One that has not is joined. */
async function submit(queue: Queue, items: readonly Item[]): Promise<void> {
  const known = await Promise.all(items.map(({ id }) => queue.getJob(id)));
  await Promise.all(known.map((job) => job?.finishedOn && queue.remove(job.id!)));
  await add(queue, items);
}

/** Returns those that have not ended. Jobs are asked after, since events are lost in a restart; a job that is lost is added again. */
async function poll(queue: Queue, items: readonly Item[]): Promise<Item[]> {
  const jobs = await Promise.all(items.map(({ id }) => queue.getJob(id)));
  const lost = items.filter((_, index) => !jobs[index]);
  if (lost.length > 0)
    await add(
      queue,
      lost.map((item) => ({ ...item, data: { ...item.data, wasLost: true } })),
    );
  return items.filter(({ task, finish }, index) => {
    const job = jobs[index];
    if (job?.finishedOn)
      finish((job.returnvalue as Outcome | null) ?? failed(fromReason(job.failedReason), task.input));
    return !job?.finishedOn;
  });
}

/** Cancelling stops the following. The jobs stay queued. */
export async function runOnQueue(
  work: readonly Work[],
  options: QueueOptions,
  signal: AbortSignal,
): Promise<void> {
  const items = work.map((item): Item => {
    const data = storeJob(item.task);
    return { ...item, data, id: idOf(data, item.entry.bytes, item.entry.modified) };
  });
  const { bullmq, client, name } = await connect(options);
  const queue = new bullmq.Queue(name, { connection: client }).on('error', () => undefined);
  const persist = async <T>(step: () => Promise<T>): Promise<T> => {
    for (; ; await sleep(POLL_SECONDS, signal)) {
      try {
        return await unlessAborted(step(), signal);
      } catch (cause) {
        signal.throwIfAborted();
        const { message } = cause as Error;
        if (!PASSING.test(message))
          throw new SyncframeError('io', `Redis refused the jobs (${message}).`, { cause });
      }
    }
  };
  try {
    for (let at = 0; at < items.length; at += WINDOW)
      await persist(() => submit(queue, items.slice(at, at + WINDOW)));
    for (let watched: Item[] = [], at = 0; watched.length > 0 || at < items.length;) {
      const asked = [...watched, ...items.slice(at, (at += WINDOW - watched.length))];
      watched = await persist(() => poll(queue, asked));
      if (watched.length > asked.length / 2) await sleep(POLL_SECONDS, signal);
    }
  } finally {
    client.disconnect();
    void queue.close().catch(() => undefined);
  }
}
