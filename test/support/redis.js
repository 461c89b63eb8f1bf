// A Redis server of our own, on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { CLI } from './cli.js';

/** Starts a program, and resolves once it has printed `ready`. The child has all that it prints as `printed`. */
export function start(program, args, ready) {
  const child = Object.assign(spawn(program, args.map(String)), { printed: '' });
  child.ended = new Promise((resolve) => child.on('close', resolve));
  return new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => (child.printed += text).includes(ready) && resolve(child));
    child.on('error', reject).ended.then(() => reject(new Error(`${program} ended: ${child.printed}`)));
  });
}

export async function startRedis(folder) {
  const finder = createServer().listen(0, '127.0.0.1');
  await once(finder, 'listening');
  const { port } = finder.address();
  await once(finder.close(), 'close');
  const launch = () =>
    start(
      'redis-server',
      ['--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', '', '--appendonly', 'yes'],
      'Ready to accept',
    );
  let server = await launch();
  const stop = () => (server.kill('SIGKILL'), server.ended);
  return {
    url: `redis://127.0.0.1:${port}`,
    stop,
    async restart(meanwhile) {
      await stop();
      await meanwhile?.();
      server = await launch();
    },
  };
}

export const startWorker = (url, root, ...flags) =>
  start(
    process.execPath,
    [CLI, 'worker', '--redis', url, '--root', root, '--json', ...flags],
    'Waiting for jobs',
  );
