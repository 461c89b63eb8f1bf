import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { batch, gain, probe } from '../../dist/node.js';
import { CLI } from '../support/cli.js';
import { convertBytes, wavOf } from '../support/library.js';
import { noise, sweep } from '../support/signals.js';

const wav = wavOf(sweep({ sampleRate: 8000, channels: 1 }), 16);
const long = wavOf(noise({ frames: 120 * 44100 }), 16);
let cwd;
const at = (...names) => join(cwd, ...names);
const put = (name, bytes = wav) => (
  mkdirSync(dirname(at(name)), { recursive: true }),
  writeFileSync(at(name), bytes)
);
const tree = (folder) =>
  readdirSync(at(folder), { recursive: true })
    .filter((name) => statSync(at(folder, name)).isFile())
    .sort();
const run = (line) => spawnSync(process.execPath, [CLI, ...line.split(' ')], { cwd, encoding: 'utf8' });
const statuses = ({ files }) =>
  Object.fromEntries(files.map(({ input, status }) => [input.slice(cwd.length + 4), status]));

beforeEach(() => void (cwd = mkdtempSync(join(tmpdir(), 'syncframe-'))));
afterEach(() => rmSync(cwd, { recursive: true }));

it('converts a tree, names a bad file, goes on, and skips what is done the next time', async () => {
  for (const name of ['a.wav', 'deep/er/b.c.wav', 'no extension', 'sound.txt', '.hidden/x.wav'])
    put(`in/${name}`);
  for (const name of ['a.jpg', 'list.m3u', 'bad\x1b[2J.amr']) put(`in/${name}`, 'not sound');
  symlinkSync('..', at('in/deep/circle'));
  const first = run('batch in in/out --format m4a --bitrate 32k --json');
  const lines = first.stdout.trim().split('\n').map(JSON.parse);
  expect([first.status, lines.length, first.stderr.includes('\x1b')]).toEqual([1, 7, false]);
  expect(first.stderr).toMatch(/in\/bad\\u001b\[2J.amr: .*\n4 converted in .* s, 2 not sound, 1 failed\n$/);
  expect(lines.find(({ error }) => error)).toMatchObject({
    status: 'failed',
    error: { code: 'unknown-format' },
  });
  expect(tree('in/out')).toEqual(['a.m4a', 'deep/er/b.c.m4a', 'no extension.m4a', 'sound.m4a']);
  expect(new Uint8Array(readFileSync(at('in/out/a.m4a')))).toEqual(
    (await convertBytes(wav, { format: 'm4a', bitrate: '32k' })).bytes,
  );

  rmSync(at('in/bad\x1b[2J.amr'));
  utimesSync(at('in/out/sound.m4a'), 0, 0);
  expect(run('batch in in/out --format m4a')).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringMatching(/^1 converted.*3 already done/),
  });
  expect(run('batch in in/out --format m4a --force').stderr).toMatch(/^4 converted/);
});

it('refuses, before any work, outputs that clash or would replace an input', async () => {
  for (const name of ['a.wav', 'z.wav', 'z.amr']) put(`in/${name}`);
  await expect(batch(at('in'), at('out'), { format: 'm4a' })).rejects.toThrow(
    /z.amr and .*z.wav would both become .*z.m4a/,
  );
  await expect(batch(at('in'), at('in'), { format: 'wav' })).rejects.toThrow(/folder of their own/);
  expect(existsSync(at('out'))).toBe(false);
  rmSync(at('in/z.amr'));
  mkdirSync(at('out'));
  symlinkSync(at('in/z.wav'), at('out/a.wav'));
  await expect(batch(at('in'), at('out'), { format: 'wav', force: true })).rejects.toThrow(
    /which is an input/,
  );
});

it("reports rising progress, and runs the caller's filters", async () => {
  put('in/long.wav', long);
  put('in/short.wav');
  for (const filters of [undefined, [gain(-6)]]) {
    const steps = [];
    const result = await batch(at('in'), at('out'), {
      format: 'flac',
      filters,
      force: true,
      onProgress: (step) => steps.push(step),
    });
    expect([result.converted, steps[0], steps.at(-1), steps.length > 20]).toEqual([2, 0, 1, true]);
    expect(steps).toEqual(steps.toSorted((a, b) => a - b));
  }
});

it('fails only the file whose thread dies, and leaves nothing of it', async () => {
  put('in/long.wav', long);
  put('in/short.wav');
  const started = once(process, 'worker');
  const onProgress = (step) => step > 0.02 && step < 0.9 && started.then(([worker]) => worker.terminate());
  const result = await batch(at('in'), at('out'), { format: 'mp3', jobs: 1, onProgress });
  expect([statuses(result), tree('out')]).toEqual([
    { 'long.wav': 'failed', 'short.wav': 'converted' },
    ['short.mp3'],
  ]);
  expect(result.files[0].error).toEqual({
    code: 'io',
    message: expect.stringMatching(/long.wav: the thread .* died/),
  });
});

it.each([
  ['SIGINT', 130, 0],
  ['SIGKILL', null, 1],
])('after %s, runs again to a clean end', async (signal, code, left) => {
  put('in/long.wav', long);
  const child = spawn(process.execPath, [CLI, ...'batch in out --format mp3'.split(' ')], { cwd });
  await vi.waitUntil(() => existsSync(at('out')) && tree('out').length > 0, { timeout: 30_000, interval: 5 });
  child.kill(signal);
  expect([(await once(child, 'close'))[0], tree('out').length]).toEqual([code, left]);
  expect([
    run('batch in out --format mp3 --end 1').status,
    tree('out'),
    (await probe(at('out/long.mp3'))).duration,
  ]).toEqual([0, ['long.mp3'], 1]);
});
