// npm run bench:queue -- [--clips FOLDER] [--notes N]
// Ten-second voice notes through Redis, with the server, the follower and one worker all on this machine.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Redis } from 'ioredis';
import { batch, convert } from '../dist/node.js';
import { startRedis, startWorker } from '../test/support/redis.js';
import { copyNotes } from './batch.mjs';
import { check } from './check.mjs';
import { loadSound, RAW } from './inputs.mjs';

const { values } = parseArgs({
  options: { clips: { type: 'string' }, notes: { type: 'string', default: '2000' } },
});
const folder = mkdtempSync(join(tmpdir(), 'syncframe-bench-'));
const at = (...names) => join(folder, ...names);
const redis = await startRedis(folder);
const client = new Redis(redis.url);
const redisBytes = async () => Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]);
let worker;

try {
  await convert({ ...RAW, data: await loadSound(values.clips) }, { output: at('note.amr'), end: 10 });
  const names = copyNotes(at('note.amr'), at('notes'), Number(values.notes));
  worker = await startWorker(redis.url, folder);
  const [bytesBefore, began] = [await redisBytes(), performance.now()];
  const { converted } = await batch(at('notes'), at('out'), { format: 'm4a', redis: redis.url });
  const seconds = (performance.now() - began) / 1000;
  for (const name of names) await check('syncframe', at('note.amr'), at('out', `${name}.m4a`));
  const bytesEach = Math.round(((await redisBytes()) - bytesBefore) / converted);
  console.log(
    `${converted} notes in ${seconds.toFixed(1)} s on ${availableParallelism()} cores: ${Math.round(converted / seconds)} jobs a second, and ${bytesEach} bytes of Redis each.`,
  );
} finally {
  client.disconnect();
  worker?.kill();
  await Promise.all([worker?.ended, redis.stop()]);
  rmSync(folder, { recursive: true });
}
