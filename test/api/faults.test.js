import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { convert, decode, mix, SyncframeError } from '../../dist/node.js';
import { CLI } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { convertBytes, wavOf } from '../support/library.js';
import { serveFiles } from '../support/server.js';
import { noise } from '../support/signals.js';
import { scratchFolder } from '../support/system.js';
import { clipOf } from '../support/video.js';

const pathOf = scratchFolder();
const sound = wavOf(noise({ frames: 2 * 44100 }), 16);
const long = wavOf(noise({ frames: 60 * 44100 }), 16);
const openHandles = () => fs.readdirSync('/dev/fd').length;
const contentsOf = (folder) =>
  fs.readdirSync(folder).map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'utf8').slice(0, 9)]);

function oldOutput(name) {
  const path = `${fs.mkdtempSync(pathOf('out'))}/${name}`;
  fs.writeFileSync(path, 'old');
  return path;
}

afterEach(() => vi.restoreAllMocks());

/** Runs `job` with the first of the named calls failing, then the second, and so on until none is left to fail. */
async function failEach(names, code, wanted, job, extension) {
  await job(oldOutput(`out.${extension}`));
  for (let doomed = 0; ; doomed++) {
    const output = oldOutput(`out.${extension}`);
    const handles = openHandles();
    let calls = 0;
    for (const name of names) {
      const real = fs[name];
      vi.spyOn(fs, name).mockImplementation((...args) => {
        if (calls++ === doomed) throw Object.assign(new Error('injected'), { code });
        return name === 'readSync'
          ? real(args[0], args[1], args[2], Math.min(args[3], 1 << 14), args[4])
          : real(...args);
      });
    }
    const failure = await job(output).then(
      () => undefined,
      (thrown) => thrown,
    );
    vi.restoreAllMocks();
    if (calls <= doomed) return expect([failure, doomed > 0]).toEqual([undefined, true]);
    expect(failure, `call ${doomed}`).toBeInstanceOf(SyncframeError);
    expect([failure.code, failure.message]).toEqual(['io', expect.stringMatching(wanted)]);
    expect([contentsOf(dirname(output)), openHandles()]).toEqual([[[`out.${extension}`, 'old']], handles]);
  }
}

const READ = [
  'pcm.wav',
  'pcm.aiff',
  'alac.caf',
  'lc.aac',
  'lc.m4a',
  'fragments.m4a',
  'lame.mp3',
  'six.flac',
  'vorbis.ogg',
  'opus.webm',
  'adts.ts',
  'raw.ac3',
  'h264.mp4',
  'note.amr',
];

it.each(READ)('fails cleanly at every read of %s', async (name) => {
  const make =
    { 'h264.mp4': clipOf, 'note.amr': async () => (await convertBytes(sound, { format: 'amr' })).bytes }[
      name
    ] ?? fileOf;
  fs.writeFileSync(pathOf(name), await make(name));
  const job = (output) =>
    convert(pathOf(name), { output, start: 0.5, end: 1.5, channels: 1, sampleFormat: 's16' });
  await failEach(['readSync'], 'EIO', /could not be (read|written): injected/, job, 'wav');
});

it.each(['m4a', 'mp4', '3gp', 'wav', 'aac', 'amr', 'mp3', 'flac', 'opus', 'ogg', 'webm', 'm3u8'])(
  'fails cleanly at every write of .%s',
  async (extension) => {
    const job = (output) => convert(new Blob([sound]).stream(), { output, skipSilence: true });
    await failEach(
      ['openSync', 'writeSync', 'writeFileSync', 'mkdtempSync', 'fchmodSync', 'renameSync'],
      'ENOSPC',
      /out.*the disk is full/,
      job,
      extension,
    );
  },
);

it('passes on what a filter throws, in a mix too, and closes its files', async () => {
  fs.writeFileSync(pathOf('in.wav'), sound);
  const [output, handles, thrown] = [oldOutput('out.m4a'), openHandles(), new RangeError('mine')];
  const filters = [
    {
      configure: () => ({
        process() {
          throw thrown;
        },
      }),
    },
  ];
  await expect(convert(pathOf('in.wav'), { output, filters })).rejects.toBe(thrown);
  await expect(mix([pathOf('in.wav'), { input: pathOf('in.wav'), filters }], { output })).rejects.toBe(
    thrown,
  );
  expect([contentsOf(dirname(output)), openHandles()]).toEqual([[['out.m4a', 'old']], handles]);
});

it('fails when an encoding thread dies with work in hand', async () => {
  const output = oldOutput('out.m4a');
  process.once('worker', (worker) =>
    worker.on('message', (message) => message !== 'ready' && worker.terminate()),
  );
  const hour = {
    data: (async function* () {
      for (let minute = 0; minute < 60; minute++) yield long;
    })(),
    sampleFormat: 's16',
    sampleRate: 44100,
    channels: 2,
  };
  await expect(convert(hour, { output, threads: 2 })).rejects.toThrow(/encoding thread failed/);
  expect(contentsOf(dirname(output))).toEqual([['out.m4a', 'old']]);
});

describe('the command line', () => {
  it('exits with 1 when its pipe is closed', async () => {
    fs.writeFileSync(pathOf('long.wav'), long);
    const child = spawn(process.execPath, [CLI, 'convert', pathOf('long.wav'), '-', '--format', 'flac']);
    child.stdout.once('data', () => child.stdout.destroy());
    const [[status], errors] = await Promise.all([once(child, 'close'), child.stderr.toArray()]);
    expect([status, errors.join('')]).toEqual([
      1,
      expect.stringMatching(/^syncframe: standard output: .*closed the pipe.\n$/),
    ]);
  });

  it('exits with 1 when a file may grow no further, and can then replace its own input', () => {
    const path = oldOutput('same.wav');
    fs.writeFileSync(path, sound);
    const attempt = (blocks) =>
      spawnSync('sh', [
        '-c',
        `trap '' XFSZ; ulimit -f ${blocks}; exec "$@"`,
        '-',
        process.execPath,
        CLI,
        'convert',
        path,
        path,
        '--force',
        '--channels',
        '1',
      ]).status;
    expect([attempt(8), fs.readdirSync(dirname(path)), fs.statSync(path).size]).toEqual([
      1,
      ['same.wav'],
      sound.length,
    ]);
    expect([attempt('unlimited'), Math.round(sound.length / fs.statSync(path).size)]).toEqual([0, 2]);
  });
});

describe('a URL', () => {
  const files = { 'a.wav': sound };
  const read = async (meddle, http) => {
    const { urlOf, requests } = await serveFiles(files, meddle);
    const { channels } = await decode(urlOf('a.wav?token=secret'), { http });
    expect(
      Buffer.from(channels[1].buffer).equals(Buffer.from((await decode(sound)).channels[1].buffer)),
    ).toBe(true);
    return requests;
  };

  it('resumes at the byte where a connection dropped or stalled', async () => {
    const requests = await read(({ count }) => [{ cutAt: 70_000 }, { stallAt: 50_000 }][count - 1], {
      timeout: 1,
    });
    expect(requests.slice(0, 3).map(({ headers }) => parseInt(headers.range.slice(6)))).toEqual([
      0, 70_000, 120_000,
    ]);
  });

  it('resumes from a server without ranges', () =>
    read(({ count }) => ({ whole: true, cutAt: [200_000, 100_000][count - 1] })));

  it('waits out a busy server and one that never answers', () =>
    read(
      ({ count, response }) => (count === 1 ? !!response.writeHead(429).end() : count === 2 || undefined),
      { timeout: 1 },
    ));

  it('gives up after its retries, at once for a file that is not there, and never shows the query', async () => {
    const busy = read(({ response }) => !!response.writeHead(503).end(), { retries: 2 });
    await expect(busy).rejects.toThrow(/^http:[^?]*a.wav: the server answered 503 .* tried 3 times.$/);
    const { urlOf, requests } = await serveFiles({});
    await expect(decode(urlOf('none'))).rejects.toMatchObject({ code: 'io' });
    expect(requests).toHaveLength(1);
  });

  it.each([
    ['its ETag', (count) => ({ headers: { etag: `"${count}"` } }), sound],
    ['its size', () => ({}), long],
    ['its bytes', () => ({ whole: true }), sound.map((byte, at) => (at < 44 ? byte : ~byte))],
  ])('notices by %s that the file has changed', async (_, planFor, replacement) => {
    const served = { a: sound };
    const { urlOf } = await serveFiles(
      served,
      ({ count }) => (
        (served.a = count > 1 ? replacement : sound),
        { ...planFor(count), cutAt: count > 1 ? undefined : 90_000 }
      ),
    );
    await expect(decode(urlOf('a'))).rejects.toThrow(/changed on the server/);
  });

  it('can be cancelled between tries, and sends its credentials', async () => {
    const controller = new AbortController();
    const { urlOf, requests } = await serveFiles(
      {},
      ({ response }) =>
        !!response
          .writeHead(503, { 'retry-after': 30 })
          .end(() => setTimeout(() => controller.abort('stop'), 100)),
    );
    const url = Object.assign(urlOf('a'), { username: 'me', password: 'p@ss' });
    await expect(decode(url, { signal: controller.signal })).rejects.toBe('stop');
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([`Basic ${btoa('me:p@ss')}`]);
  });
});
