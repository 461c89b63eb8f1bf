// The package as its users get it: packed or from git, in Node, in TypeScript, and bundled for a browser.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT } from '../support/cli.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { convertBytes, slice, wavOf } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { findProgram, run, scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
let note;

/** Installs `what` in a new project, and returns a way to run programs there. */
function install(project, what) {
  const inProject = (program, ...args) => run(program, args, { cwd: pathOf(project) });
  mkdirSync(pathOf(project));
  writeFileSync(pathOf(project, 'package.json'), '{ "type": "module" }');
  writeFileSync(pathOf(project, 'note.amr'), note);
  inProject('npm', 'install', '--no-audit', '--no-fund', what);
  return inProject;
}

async function expectTheNote(m4a) {
  const [wanted, got] = [await ffmpegDecode(note), await ffmpegDecode(m4a)];
  expect([got.sampleRate, got.warnings]).toEqual([8000, []]);
  // ffmpeg's AMR decoder is not bit-exact, and on a sweep it is 10 dB from the reference decoder.
  expect(snr(slice(wanted, 0, 15000), got.channels)).toBeGreaterThan(8);
}

async function expectMainJob(project, inProject) {
  inProject('npx', '--no', 'syncframe', 'convert', 'note.amr', 'cli.m4a');
  inProject(
    'node',
    '--input-type=module',
    '-e',
    "import { convert } from 'syncframe'; await convert('note.amr', { output: 'library.m4a' });",
  );
  expect(readFileSync(pathOf(project, 'library.m4a'))).toEqual(readFileSync(pathOf(project, 'cli.m4a')));
  await expectTheNote(readFileSync(pathOf(project, 'cli.m4a')));
}

beforeAll(async () => {
  note = (
    await convertBytes(wavOf(sweep({ sampleRate: 8000, channels: 1, frames: 15960 })), { format: 'amr' })
  ).bytes;
});

it('runs the main job when installed from git', async () => {
  await expectMainJob('git', install('git', `git+${pathToFileURL(ROOT)}`));
}, 600_000);

describe('packed', () => {
  let inProject;

  beforeAll(() => {
    const name = run('npm', ['pack', '--silent', '--pack-destination', pathOf()], { cwd: ROOT })
      .trim()
      .split('\n')
      .at(-1);
    run('npx', ['--no', 'publint', '--', '--strict', pathOf(name)], { cwd: ROOT });
    inProject = install('packed', pathOf(name));
  });

  it('runs the main job', () => expectMainJob('packed', inProject));

  it('has types that compile', () => {
    writeFileSync(
      pathOf('packed', 'use.ts'),
      "import { convert } from 'syncframe';\nexport const size: number = (await convert(new Blob([]), { format: 'm4a' })).blob.size;",
    );
    const flags = ['--noEmit', '--strict', '--target', 'es2022', '--module', 'preserve', 'use.ts'];
    expect(inProject(process.execPath, `${ROOT}node_modules/typescript/bin/tsc`, ...flags)).toBe('');
  });

  describe("bundled with esbuild's defaults, in Chromium", () => {
    let server, browser, page;

    beforeAll(async () => {
      const stdin = {
        contents: "import * as syncframe from 'syncframe'; globalThis.syncframe = syncframe;",
        resolveDir: pathOf('packed'),
      };
      const { outputFiles, warnings } = await build({ stdin, bundle: true, write: false });
      expect(warnings).toEqual([]);
      const headers = {
        'content-security-policy': "default-src 'self' 'wasm-unsafe-eval'; connect-src data:",
      };
      server = createServer(({ url }, response) =>
        url === '/bundle.js'
          ? response
              .writeHead(200, { 'content-type': 'text/javascript; charset=utf-8' })
              .end(outputFiles[0].contents)
          : response
              .writeHead(200, { ...headers, 'content-type': 'text/html' })
              .end('<script src="/bundle.js"></script>'),
      );
      await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
      browser = await chromium.launch({
        executablePath: process.env.CHROMIUM ?? findProgram('chromium'),
        args: ['--disable-background-networking'],
      });
      page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${server.address().port}`);
    });

    afterAll(async () => {
      await browser?.close();
      server?.close();
    });

    it('converts AMR to M4A', async () => {
      const m4a = await page.evaluate(
        async (bytes) => {
          const { blob } = await globalThis.syncframe.convert(new File([new Uint8Array(bytes)], 'note.amr'), {
            format: 'm4a',
          });
          return [...new Uint8Array(await blob.arrayBuffer())];
        },
        [...note],
      );
      await expectTheNote(new Uint8Array(m4a));
    });

    it.each(['m4a', 'mp3', 'opus', 'ogg', 'webm', 'flac', 'wav'])(
      'writes %s that it and the browser read to the sample',
      async (format) => {
        const lengths = await page.evaluate(
          async ([bytes, format]) => {
            const { blob } = await globalThis.syncframe.convert(new Uint8Array(bytes), {
              format,
              sampleRate: 48000,
            });
            const native = await new OfflineAudioContext(1, 1, 48000).decodeAudioData(
              await blob.arrayBuffer(),
            );
            return [(await globalThis.syncframe.decode(blob)).channels[0].length, native.length];
          },
          [[...note], format],
        );
        expect(lengths).toEqual([96000, 96000]);
      },
    );
  });
});
