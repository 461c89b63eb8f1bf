// Runs every example in the README and docs/, as it is written, beside the files and variables that it names.
import { execFile } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { launch, serve } from '../support/chromium.js';
import { CLI, ROOT } from '../support/cli.js';
import { makeWithFfmpeg } from '../support/pictures.js';
import { startRedis } from '../support/redis.js';
import { scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
const PAGES = ['README.md', ...readdirSync(`${ROOT}docs`).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const textOf = (page) => readFileSync(ROOT + page, 'utf8');
const EXAMPLES = PAGES.flatMap((page) =>
  [...textOf(page).matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, code], index) => ({
    name: `${page.replace('docs/', '')}-${index + 1}`,
    language,
    code,
  })),
);
const NEEDS_BROWSER = /^import .* from 'syncframe\/(browser|video|mp4-muxer)'/m;

/** What the examples take as given. `read` gives a file's bytes. */
const givenBy = (read) => `
const blobOf = async (name) => new Blob([await (${read})(name)]);
Object.assign(globalThis, {
  file: await blobOf('talk.m4a'),
  voice: await blobOf('voice.m4a'),
  music: await blobOf('music.mp3'),
  clip: await blobOf('clip.mp4'),
  onProgress() {},
  signal: new AbortController().signal,
  data: new Uint8Array(await (await blobOf('note.amr')).slice(6, 38).arrayBuffer()),
  encodedVideoChunk: { data: new Uint8Array(await (await blobOf('key.h264')).arrayBuffer()), timestamp: 0, key: true },
});`;

let site, redis, browser;

beforeAll(async () => {
  const at = (name) => pathOf('files', name);
  for (const folder of ['notes', 'node_modules', 'bin']) mkdirSync(at(folder), { recursive: true });
  const make = (name, source, ...args) => makeWithFfmpeg('-f', 'lavfi', '-i', source, ...args, at(name));
  for (const name of ['song.wav', 'talk.m4a', 'music.mp3']) make(name, 'sine=d=10', '-ac', 2);
  for (const name of ['voice.m4a', 'voice.wav', 'intro.wav', 'outro.mp3']) make(name, 'sine=200:d=3');
  for (const name of ['note.amr', 'notes/one.amr']) make(name, 'sine=r=8000:d=3', '-b:a', '12.2k');
  make('clip.mp4', 'testsrc2=s=320x180:r=10:d=3', '-i', at('voice.wav'), '-pix_fmt', 'yuv420p');
  make('key.h264', 'color=s=1280x720', '-frames:v', 1);
  const whole = readFileSync(at('talk.m4a'));
  writeFileSync(at('call.m4a'), whole.subarray(0, whole.lastIndexOf('moov') - 4));
  writeFileSync(at('album.m3u'), 'intro.wav\noutro.mp3\n');
  writeFileSync(at('given.mjs'), `import { readFileSync } from 'node:fs';${givenBy('readFileSync')}`);
  writeFileSync(at('given.js'), givenBy('async (name) => (await fetch(name)).blob()'));
  symlinkSync(CLI, at('bin/syncframe'));
  symlinkSync(ROOT, at('node_modules/syncframe'));
  symlinkSync(`${ROOT}node_modules/mp4-muxer`, at('node_modules/mp4-muxer'));
  [site, redis, browser] = await Promise.all([
    serve(pathOf()),
    startRedis(pathOf()),
    launch(['--use-fake-device-for-media-stream']),
  ]);
  return () => Promise.all([site.close(), redis.stop(), browser.close()]);
});

const execute = (program, args, cwd) =>
  promisify(execFile)(program, args, {
    cwd,
    env: { ...process.env, PATH: `${cwd}/bin:${process.env.PATH}` },
  });

/** `.ci/run` runs the npm scripts, so here they need only exist. */
async function runInShell(code, folder) {
  const scripts = [...code.matchAll(/\bnpm (?:run )?([\w:]+)/g)].map(([, name]) => name);
  expect(['ci', ...Object.keys(manifest.scripts)]).toEqual(expect.arrayContaining(scripts));
  const commands = code.replace(/^npm .*/gm, '');
  await execute('bash', ['-ec', `trap 'jobs -p | xargs -r kill; wait' EXIT\n${commands}`], folder);
}

async function runInNode(code, folder) {
  writeFileSync(`${folder}/example.mjs`, `import './given.mjs';\n${code}`);
  await execute(process.execPath, ['example.mjs'], folder);
}

async function runInBrowser(code, folder, name) {
  writeFileSync(`${folder}/example.js`, code);
  await build({
    entryPoints: [`${folder}/example.js`],
    outdir: `${folder}/built`,
    bundle: true,
    splitting: true,
    format: 'esm',
  });
  writeFileSync(`${folder}/index.html`, '');
  const page = await browser.newPage({ permissions: ['microphone', 'camera'] });
  onTestFinished(() => page.close());
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(`${site.url}/${name}/`);
  await page.evaluate("import('./given.js').then(() => import('./built/example.js')).then(() => {})");
  expect(errors).toEqual([]);
}

it.each(EXAMPLES)('runs $name', async ({ name, language, code }) => {
  const folder = pathOf(name);
  cpSync(pathOf('files'), folder, { recursive: true });
  const local = code
    .replaceAll('https://example.com', `${site.url}/files`)
    .replaceAll('redis://localhost', redis.url);
  expect(local.replaceAll('://127.0.0.1:', '')).not.toContain('://');
  await { sh: runInShell, js: NEEDS_BROWSER.test(code) ? runInBrowser : runInNode }[language](
    local,
    folder,
    name,
  );
});

it.each(PAGES)('has no broken link in %s', (page) => {
  const anchorsOf = (other) =>
    [...textOf(other).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].filter(([, path, anchor]) => {
    const other = path ? join(dirname(page), path) : page;
    return !existsSync(ROOT + other) || (anchor && !anchorsOf(other).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
