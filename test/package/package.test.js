// The package as its users get it: packed or from git, in Node, in TypeScript, and bundled for a browser.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { launch } from '../support/chromium.js';
import { ROOT } from '../support/cli.js';
import { packInto } from '../support/pack.js';
import { ffmpegDecode } from '../support/ffmpeg.js';
import { convertBytes, slice, wavOf } from '../support/library.js';
import { snr, sweep } from '../support/signals.js';
import { run, scratchFolder } from '../support/system.js';
import { CLIP_SECONDS, clipOf, FPS } from '../support/video.js';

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
    const packed = packInto(pathOf());
    run('npx', ['--no', 'publint', '--', '--strict', packed], { cwd: ROOT });
    inProject = install('packed', packed);
  });

  it('runs the main job', () => expectMainJob('packed', inProject));

  it('can be imported, every entry of it, where there is no browser', () => {
    const entries = Object.keys(JSON.parse(readFileSync(`${ROOT}package.json`)).exports).filter(
      (name) => !name.endsWith('.json'),
    );
    const script = `const before = Reflect.ownKeys(globalThis).length;
      for (const name of ${JSON.stringify(entries)}) await import('syncframe' + name.slice(1));
      console.log(Reflect.ownKeys(globalThis).filter((key) => typeof key === 'string').length <= before);`;
    expect(inProject('node', '--input-type=module', '-e', script)).toBe('true\n');
  });

  it('names the packages that a queue needs', () => {
    expect(() =>
      inProject('npx', '--no', 'syncframe', 'worker', '--redis', 'redis://127.0.0.1:1', '--root', '.'),
    ).toThrow(/npm install bullmq ioredis/);
  });

  it('has types that compile', () => {
    writeFileSync(
      pathOf('packed', 'use.ts'),
      "import 'syncframe/browser';\nimport 'syncframe/video';\nimport 'syncframe/testing';\nimport 'syncframe/mp4-muxer';\nimport { convert } from 'syncframe';\nexport const size: number = (await convert(new Blob([]), { format: 'm4a' })).blob.size;",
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
        'content-security-policy':
          "default-src 'self' 'wasm-unsafe-eval'; connect-src data:; media-src blob:",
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
      browser = await launch();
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

    it.each(['plain', 'fragmented', 'webm'])(
      'copies video that the browser plays to its end: %s',
      async (kind) => {
        const played = await page.evaluate(
          async ([bytes, kind]) => {
            const options = { format: kind === 'webm' ? kind : 'mp4', fragmented: kind === 'fragmented' };
            const { blob } = await globalThis.syncframe.convert(new Uint8Array(bytes), options);
            const video = Object.assign(document.createElement('video'), { muted: true });
            const next = (target, event) =>
              new Promise((resolve, reject) => {
                target.addEventListener(event, resolve);
                video.onerror = () => reject(new Error(video.error.message));
              });
            const media = kind === 'fragmented' ? new MediaSource() : blob;
            video.src = URL.createObjectURL(media);
            if (kind === 'fragmented') {
              await next(media, 'sourceopen');
              const buffer = media.addSourceBuffer('video/mp4; codecs="avc1.64000a, mp4a.40.2"');
              buffer.appendBuffer(await blob.arrayBuffer());
              await next(buffer, 'updateend');
              media.endOfStream();
            }
            video.playbackRate = 2;
            await Promise.all([video.play(), next(video, 'ended')]);
            return [
              video.videoWidth,
              Math.round(video.currentTime),
              video.webkitDecodedFrameCount,
              video.webkitAudioDecodedByteCount > 0,
            ];
          },
          [[...(await clipOf(kind === 'webm' ? 'vp8.webm' : 'h264.ts'))], kind],
        );
        expect(played).toEqual([90, CLIP_SECONDS, CLIP_SECONDS * FPS, true]);
      },
    );

    it.each([
      ['vp9', 'vp09.00.10.08'],
      ['av1', 'av01.0.01M.08'],
      ['h264', 'avc1.42001f'],
    ])("muxes WebCodecs' %s chunks", async (codec, name) => {
      const loaded = await page.evaluate(
        async ([codec, name]) => {
          const { MemorySink, Mp4Muxer } = globalThis.syncframe;
          const [sink, size] = [new MemorySink(), { width: 64, height: 48 }];
          const muxer = new Mp4Muxer(sink);
          let track;
          const encoder = new VideoEncoder({
            output(chunk, { decoderConfig }) {
              track ??= muxer.addTrack({ type: 'video', codec, ...size, config: decoderConfig.description });
              muxer.writeSample(track, chunk);
            },
            error: reportError,
          });
          encoder.configure({ codec: name, ...size });
          const { canvas } = new OffscreenCanvas(size.width, size.height).getContext('2d');
          for (let index = 0; index < 5; index++) {
            const frame = new VideoFrame(canvas, { timestamp: 1e5 * index });
            encoder.encode(frame);
            frame.close();
          }
          await encoder.flush();
          await muxer.finish();
          const video = Object.assign(document.createElement('video'), {
            src: URL.createObjectURL(sink.toBlob()),
          });
          await new Promise((resolve) => (video.onloadeddata = video.onerror = resolve));
          return [video.error?.message, video.videoWidth, video.duration];
        },
        [codec, name],
      );
      expect(loaded).toEqual([undefined, 64, 0.5]);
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
