import {
  createReadStream,
  createWriteStream,
  lstatSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { convert, decode } from '../../src/node/index.js';
import { convertBytes, wavOf } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { chunkedSource } from '../support/stages.js';

const sound = sweep({ frames: 8 * 44100 });
const wav = wavOf(sound);
let folder, server, served;
const pathOf = (name) => join(folder, name);
const urlOf = (path) => new URL(path, `http://127.0.0.1:${server.address().port}`);

beforeAll(async () => {
  server = createServer(({ url, headers }, response) => {
    if (url.startsWith('/missing')) return response.writeHead(404).end();
    const [, from, to] = (url === '/ranges' && /(\d+)-(\d+)/.exec(headers.range)) || [];
    const part = from ? wav.subarray(+from, +to + 1) : wav;
    served += part.length;
    response
      .writeHead(
        from ? 206 : 200,
        from ? { 'content-range': `bytes ${from}-${+from + part.length - 1}/${wav.length}` } : {},
      )
      .end(part);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
});
afterAll(() => server.close());
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'syncframe-'));
  writeFileSync(pathOf('in.wav'), wav);
  served = 0;
});
afterEach(() => rmSync(folder, { recursive: true }));

describe('inputs', () => {
  it.each([
    ['an ArrayBuffer', () => wav.slice().buffer],
    ['a Blob', () => new Blob([wav])],
    ['a ReadableStream', () => new Blob([wav]).stream()],
    ['a path', () => pathOf('in.wav')],
    ['a file URL', () => pathToFileURL(pathOf('in.wav'))],
    ['a Node stream', () => createReadStream(pathOf('in.wav'))],
    ['a URL with ranges', () => urlOf('/ranges')],
    ['a URL without', () => urlOf('/plain')],
  ])('reads %s', async (_name, make) => {
    expect(snr(sound.channels, (await decode(make())).channels)).toBe(Infinity);
  });

  it('fetches little for a cut', async () => {
    await decode(urlOf('/ranges'), { start: 6, end: 6.1 });
    expect(served).toBeLessThan(wav.length / 2);
  });

  it('names the file and the cause when it cannot read', async () => {
    await expect(decode(pathOf('none.wav'))).rejects.toMatchObject({
      code: 'io',
      message: expect.stringMatching(/none\.wav: .*no such file/),
    });
    await expect(decode(folder)).rejects.toThrow(/is a folder/);
    await expect(decode(urlOf('/missing?token=secret'))).rejects.toThrow(
      /\/missing: the server answered 404/,
    );
    await expect(decode(urlOf('/ranges').href)).rejects.toThrow(/new URL/);
    await expect(
      decode({ seekable: false, read: () => Promise.reject(new Error('unplugged')) }),
    ).rejects.toMatchObject({ code: 'io', message: expect.stringMatching(/unplugged/) });
  });
});

describe('outputs', () => {
  it('writes a path, a file handle and a Node stream alike, by their extension', async () => {
    const { bytes } = await convertBytes(wav, { format: 'aac' });
    writeFileSync(pathOf('a.aac'), wav);
    const handle = await open(pathOf('b.aac'), 'w');
    for (const options of [
      { output: pathOf('a.aac') },
      { output: handle, format: 'aac' },
      { output: createWriteStream(pathOf('c.aac')) },
    ])
      await convert(wav, options);
    await handle.close();
    for (const name of ['a.aac', 'b.aac', 'c.aac'])
      expect(Buffer.compare(readFileSync(pathOf(name)), bytes)).toBe(0);
  });

  it('can replace its own input, through a link', async () => {
    symlinkSync('in.wav', pathOf('link.wav'));
    await convert(pathOf('in.wav'), { output: pathOf('link.wav'), end: 1 });
    expect([
      (await decode(pathOf('in.wav'))).duration,
      lstatSync(pathOf('link.wav')).isSymbolicLink(),
    ]).toEqual([1, true]);
  });

  it('leaves the old file, and nothing else, when a job fails', async () => {
    writeFileSync(pathOf('out.m4a'), 'old');
    const source = chunkedSource(wav);
    const failing = {
      ...source,
      read: (into, position) =>
        position > 1e6 && position < 2e6 ? Promise.reject(new Error('gone')) : source.read(into, position),
    };
    await expect(convert(failing, { output: pathOf('out.m4a') })).rejects.toThrow(/gone/);
    expect([readdirSync(folder), readFileSync(pathOf('out.m4a'), 'utf8')]).toEqual([
      ['in.wav', 'out.m4a'],
      'old',
    ]);
  });

  it('is held back by a slow sink, and can be cancelled while it waits', async () => {
    const controller = new AbortController();
    const source = chunkedSource(wav, { stream: true });
    const output = new WritableStream({
      write: () => new Promise(() => setTimeout(() => controller.abort('stop'), 50)),
    });
    await expect(
      convert(source, { format: 'wav', sampleFormat: 's16', output, signal: controller.signal }),
    ).rejects.toBe('stop');
    expect(source.bytesRead).toBeLessThan(wav.length / 4);
  });

  it('can be cancelled while its input stalls', async () => {
    await expect(
      convert(new ReadableStream(), { output: pathOf('out.wav'), signal: AbortSignal.timeout(20) }),
    ).rejects.toMatchObject({ name: 'TimeoutError' });
    expect(readdirSync(folder)).toEqual(['in.wav']);
  });

  it('becomes RF64 past 4 GiB', async () => {
    const size = 2 ** 32 + 4000;
    const header = wavOf(sweep({ frames: 0 })).fill(0xff, 40);
    const endless = {
      seekable: true,
      size: 44 + size,
      read: (into, position) => (
        position === 0 && into.set(header),
        Math.min(into.length, 44 + size - position)
      ),
    };
    const written = Buffer.alloc(48);
    await convert(endless, {
      format: 'wav',
      output: {
        seekable: true,
        write: (bytes, position) => void (position === 0 && written.set(bytes.subarray(0, 48))),
      },
    });
    expect([
      written.toString('latin1', 0, 4),
      written.toString('latin1', 12, 16),
      Number(written.readBigUInt64LE(28)),
    ]).toEqual(['RF64', 'ds64', size]);
  });
});
