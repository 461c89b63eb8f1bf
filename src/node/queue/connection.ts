import type { Redis } from 'ioredis';
import { SyncframeError } from '../../error.js';
import { refuse } from '../../render/ranges.js';

export interface QueueOptions {
  /** The address of Redis, such as `redis://localhost:6379`. */
  readonly redis: string | URL;
  /** The BullMQ queue. `syncframe` by default. */
  readonly queue?: string;
}

/** @internal */
export interface Connection {
  readonly bullmq: typeof import('bullmq');
  readonly client: Redis;
  readonly name: string;
}

const RECONNECT_MILLISECONDS = 500;

async function loadPeers(): Promise<[Connection['bullmq'], typeof Redis]> {
  try {
    return [await import('bullmq'), (await import('ioredis')).Redis];
  } catch (cause) {
    throw new SyncframeError(
      'unsupported',
      'A queue needs two more packages. Run `npm install bullmq ioredis`.',
      { cause },
    );
  }
}

/** @internal Fails if Redis cannot be reached at first. After that, it reconnects for as long as it takes. */
export async function connect({ redis, queue: name = 'syncframe' }: QueueOptions): Promise<Connection> {
  const url = URL.canParse(redis) ? new URL(redis) : undefined;
  // The address may hold a password, so it is never shown whole.
  if (!url || !/^rediss?:$/.test(url.protocol))
    throw new SyncframeError('invalid-option', 'redis must be an address such as redis://localhost:6379.');
  if (typeof name !== 'string' || !/^[^:]+$/.test(name)) refuse('queue', name, 'a name without a colon');
  const [bullmq, Client] = await loadPeers();
  let hasConnected = false;
  const retryStrategy = (): number | null => (hasConnected ? RECONNECT_MILLISECONDS : null);
  const client = new Client(url.href, { lazyConnect: true, maxRetriesPerRequest: null, retryStrategy });
  let lastError: Error | undefined;
  client.on('error', (error: Error) => (lastError = error));
  try {
    await client.connect();
    await client.ping();
  } catch (failure) {
    client.disconnect();
    const cause = lastError ?? (failure as Error);
    throw new SyncframeError(
      'io',
      `Redis at ${url.host} could not be reached (${cause.message || (cause as NodeJS.ErrnoException).code}).`,
      { cause },
    );
  }
  hasConnected = true;
  return { bullmq, client, name };
}
