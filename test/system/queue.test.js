import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { batch, gain, probe, runWorker } from '../../dist/node.js';
import { CLI } from '../support/cli.js';
import { convertBytes, wavOf } from '../support/library.js';
import { startRedis, startWorker } from '../support/redis.js';
import { noise, sweep } from '../support/signals.js';
import { scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
const noteOf = (index) => wavOf(sweep({ sampleRate: 16000, channels: 1, frames: 16000 + index }), 16);
const long = wavOf(noise({ frames: 90 * 44100 }), 16);
const until = (test) => vi.waitUntil(test, { timeout: 60_000, interval: 10 });
let folder, redis, workers, client, queue;
const at = (name) => `${folder}/${name}`;
const outputs = () => (existsSync(at('root/out')) ? readdirSync(at('root/out')).sort() : []);
const hire = async (...flags) =>
  workers[workers.push(await startWorker(redis.url, at('root'), '--jobs', 1, ...flags)) - 1];
const queueAll = (options) =>
  batch(at('root/in'), at('root/out'), { format: 'mp3', redis: redis.url, ...options });

beforeEach(async () => {
  folder = mkdtempSync(pathOf('run'));
  for (const name of ['root/in', 'root-outside', 'redis']) mkdirSync(at(name), { recursive: true });
  redis = await startRedis(at('redis'));
  workers = [];
  client = new Redis(redis.url, { maxRetriesPerRequest: null }).on('error', () => {});
  queue = new Queue('syncframe', { connection: client }).on('error', () => {});
  await queue.waitUntilReady();
});

afterEach(async () => {
  client.disconnect();
  await Promise.all([...workers.map((worker) => (worker.kill('SIGKILL'), worker.ended)), redis.stop()]);
});

async function runStored(data) {
  const { id } = await queue.add('convert', data, { attempts: 2 });
  return until(async () => ((job) => job.finishedOn && job)(await queue.getJob(id)));
}

it.each(['keeps', 'loses'])(
  'writes every output once and whole, with a worker killed and Redis, which %s its data, restarted',
  async (memory) => {
    const files = {
      'a-long': long,
      ...Object.fromEntries(Array.from({ length: 60 }, (_, index) => [`note${index}`, noteOf(index)])),
    };
    for (const [name, bytes] of Object.entries({ ...files, bad: 'junk' }))
      writeFileSync(at(`root/in/${name}.wav`), bytes);
    const doomed = await hire();
    const args = [
      CLI,
      'batch',
      at('root/in'),
      at('root/out'),
      '--format',
      'mp3',
      '--redis',
      redis.url,
      '--json',
    ];
    const following = new Promise((resolve) =>
      execFile(process.execPath, args, (error, stdout) => resolve({ code: error?.code, stdout })),
    );
    await until(() => outputs().length > 0);
    doomed.kill('SIGKILL');
    await Promise.all([hire(), hire()]);
    await until(() => outputs().length > 10);
    await redis.restart(() => memory === 'loses' && rmSync(at('redis/appendonlydir'), { recursive: true }));
    const { code, stdout } = await following;
    const lines = stdout.trim().split('\n').map(JSON.parse);
    expect([code, lines.length, new Set(lines.map(({ input }) => input)).size]).toEqual([1, 62, 62]);
    expect(lines.filter(({ error }) => error)).toMatchObject([
      { input: at('root/in/bad.wav'), error: { code: 'unknown-format' } },
    ]);
    expect(outputs()).toEqual(
      Object.keys(files)
        .map((name) => `${name}.mp3`)
        .sort(),
    );
    for (const [name, bytes] of Object.entries(files))
      expect(
        readFileSync(at(`root/out/${name}.mp3`)).equals((await convertBytes(bytes, { format: 'mp3' })).bytes),
        name,
      ).toBe(true);
  },
);

it('does not retry a bad file, retries a missing one, and queues a job once', async () => {
  for (const name of ['bad', 'late'])
    writeFileSync(at(`root/in/${name}.wav`), name === 'bad' ? 'junk' : noteOf(0));
  const following = Promise.all([queueAll(), queueAll()]);
  await until(async () => (await queue.getWaitingCount()) === 2);
  rmSync(at('root/in/late.wav'));
  const worker = await hire();
  await until(() => worker.printed.includes('no such file'));
  writeFileSync(at('root/in/late.wav'), noteOf(0));
  expect(await following).toMatchObject(Array(2).fill({ converted: 1, failed: 1 }));
  expect([
    worker.printed.match(/"unknown-format"/g).length,
    worker.printed.match(/"converted"/g).length,
  ]).toEqual([1, 1]);
  rmSync(at('root/out/late.mp3'));
  expect(await queueAll()).toMatchObject({ converted: 1, failed: 1 });
});

it.each([
  ['finishes', 60, ['long.mp3'], 0],
  ['hands back', 0, [], 1],
])('%s its job on SIGTERM', async (_, grace, left, waiting) => {
  writeFileSync(at('root/in/long.wav'), long);
  const [worker, following] = [await hire('--grace', grace), queueAll()];
  await until(() => outputs().length > 0);
  worker.kill('SIGTERM');
  expect([await worker.ended, outputs(), await queue.getWaitingCount()]).toEqual([0, left, waiting]);
  await hire();
  expect((await following).converted).toBe(1);
});

it('stops on SIGTERM while Redis is away', async () => {
  const worker = await hire('--grace', 0);
  await redis.stop();
  worker.kill('SIGTERM');
  expect(await worker.ended).toBe(0);
});

it('touches nothing outside its roots', async () => {
  const [inside, outside] = [at('root/in/a.wav'), at('root-outside/a.wav')];
  for (const path of [inside, outside]) writeFileSync(path, noteOf(0));
  symlinkSync(outside, at('root/file-link.wav'));
  symlinkSync(at('root-outside'), at('root/folder-link'));
  symlinkSync(at('root-outside/new.wav'), at('root/dangling.wav'));
  writeFileSync(
    at('root/list.m3u8'),
    `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${outside}\n#EXT-X-ENDLIST`,
  );
  writeFileSync(
    at('root/web.m3u8'),
    `#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n${redis.url.replace('redis', 'http')}\n#EXT-X-ENDLIST`,
  );
  await hire();
  const reads = [
    outside,
    at('root/../root-outside/a.wav'),
    at('root/file-link.wav'),
    at('root/folder-link/a.wav'),
    at('root/list.m3u8'),
    at('root/web.m3u8'),
  ];
  const writes = [
    outside,
    at('root/file-link.wav'),
    at('root/folder-link/deep/b.wav'),
    at('root/dangling.wav'),
  ];
  for (const job of [
    ...reads.map((input) => ({ input, output: at('root/b.wav') })),
    ...writes.map((output) => ({ input: inside, output })),
  ])
    expect(await runStored({ version: 1, force: true, options: {}, ...job })).toMatchObject({
      attemptsMade: 1,
      failedReason: expect.stringMatching(/outside this worker's roots|may not use the network/),
    });
  expect(
    (await runStored({ version: 1, input: inside, output: at('root/b.wav'), options: { output: outside } }))
      .failedReason,
  ).toMatch(/cannot have the option output/);
  expect([readdirSync(at('root-outside')), existsSync(at('root/b.wav'))]).toEqual([['a.wav'], false]);
});

it('runs a job of version 1 as it was stored, and leaves a later version for another worker', async () => {
  writeFileSync(at('root/a.wav'), noteOf(0));
  const controller = new AbortController();
  const working = runWorker({ redis: redis.url, roots: [at('root')], signal: controller.signal });
  const options = {
    end: 0.5,
    format: 'flac',
    gain: { $number: '-Infinity' },
    tags: { cover: { data: { $bytes: '/9j/4A==' }, mimeType: 'image/jpeg' } },
  };
  const job = { version: 1, input: at('root/a.wav'), output: at('root/new/a.flac'), options };
  expect([(await runStored(job)).returnvalue.status, (await runStored(job)).returnvalue.status]).toEqual([
    'converted',
    'skipped',
  ]);
  expect(await probe(job.output)).toMatchObject({
    duration: 0.5,
    tags: { cover: { data: Uint8Array.of(0xff, 0xd8, 0xff, 0xe0) } },
  });
  expect(await runStored({ ...job, version: 2 })).toMatchObject({
    attemptsMade: 2,
    failedReason: expect.stringMatching(/Upgrade/),
  });
  controller.abort();
  await working;
});

it('refuses code in a job, and names a Redis that is not there without its password', async () => {
  writeFileSync(at('root/in/a.wav'), noteOf(0));
  await expect(queueAll({ filters: [gain(-6)] })).rejects.toThrow(/cannot have the option filters/);
  await redis.stop();
  await expect(queueAll({ redis: redis.url.replace('//', '//:secret@') })).rejects.toThrow(
    /^Redis at 127.0.0.1:\d+ could not be reached(?!.*secret)/,
  );
});
