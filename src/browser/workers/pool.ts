import { SyncframeError } from '../../error.js';

/** An idle worker is ended after this many milliseconds, which frees its memory. */
const IDLE = 30_000;

interface Member {
  readonly started: Promise<Worker | undefined>;
  /** For each task in hand, what to call if the worker dies. */
  readonly tasks: Set<(reason: unknown) => void>;
  timer?: ReturnType<typeof setTimeout>;
}

/** A share of a worker's time. */
export interface Lease {
  readonly port: MessagePort;
  release(): void;
}

/** What Vite tells of itself. Webpack and its kin may too, but they leave a `file:` URL here. */
const vite = (): { DEV?: boolean } | false | undefined =>
  import.meta.url.startsWith('http') && (import.meta as { env?: object }).env;

/** esbuild copies no worker, but when it splits code the script is a chunk of its own. */
async function startChunk(): Promise<Worker | undefined> {
  const { url } = await import('./serve.js');
  return url === import.meta.url ? undefined : new Worker(url, { type: 'module', name: 'syncframe' });
}

/** Where the worker's script may be. */
const WAYS: (() => Worker | Promise<Worker | undefined>)[] = [
  async () => {
    const env = vite();
    if (!env) return undefined;
    // Vite's development server converts CommonJS libraries only for what the page imports.
    if (env.DEV && /\/(node_modules|deps|@fs)\//.test(import.meta.url)) return startChunk();
    return (await import(/* webpackIgnore: true */ './portable.js')).startPortableWorker();
  },
  // Bundlers look for this as it is written.
  () => new Worker(new URL('./browser-worker.js', import.meta.url), { type: 'module', name: 'syncframe' }),
  startChunk,
];

const members: Member[] = [];
let firstWay = 0;

export const cores = (): number => globalThis.navigator?.hardwareConcurrency ?? 1;

async function start(): Promise<Worker | undefined> {
  for (let way = firstWay; way < WAYS.length; firstWay = ++way) {
    try {
      const worker = await WAYS[way]();
      if (worker)
        await new Promise((resolve, reject) =>
          Object.assign(worker, { onmessage: resolve, onerror: reject }),
        );
      if (worker) return worker;
    } catch {
      // The next way is tried.
    }
  }
  return undefined;
}

function retire(member: Member): void {
  if (members.includes(member)) members.splice(members.indexOf(member), 1);
  void member.started.then((worker) => worker?.terminate());
}

function enlist(): Member {
  const member: Member = { started: start(), tasks: new Set() };
  members.push(member);
  void member.started.then((worker) => {
    if (!worker) return retire(member);
    worker.onerror = ({ message }) => {
      retire(member);
      for (const fail of member.tasks)
        fail(new SyncframeError('limit', `A worker died (${message}). Try again.`));
    };
  });
  return member;
}

/** Opens a channel to the least busy worker, which then plays `role`. `undefined` if no worker can be started. */
export async function lease(
  role: 'job' | 'segments',
  onDeath: (reason: unknown) => void,
): Promise<Lease | undefined> {
  if (typeof Worker !== 'function' || firstWay === WAYS.length) return undefined;
  const [idlest] = [...members].sort((a, b) => a.tasks.size - b.tasks.size);
  const member =
    !idlest || (idlest.tasks.size > 0 && members.length < Math.max(2, cores())) ? enlist() : idlest;
  clearTimeout(member.timer);
  member.tasks.add(onDeath);
  const worker = await member.started;
  if (!worker) return undefined;
  const { port1, port2 } = new MessageChannel();
  worker.postMessage(role, [port2]);
  return {
    port: port1,
    release() {
      if (member.tasks.delete(onDeath) && member.tasks.size === 0)
        member.timer = setTimeout(() => retire(member), IDLE);
    },
  };
}

/** Whether jobs run in workers. They do not if the bundler left the worker's script out, or a policy forbids it. */
export async function hasWorkers(): Promise<boolean> {
  const trial = await lease('segments', () => undefined);
  trial?.port.close();
  trial?.release();
  return trial !== undefined;
}
