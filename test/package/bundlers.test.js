// The packed package in an app, built by each bundler with its defaults, under a strict policy.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import webpack from 'webpack';
import { launch, POLICY, serve } from '../support/chromium.js';
import { fileOf } from '../support/files.js';
import { convertBytes, wavOf } from '../support/library.js';
import { packInto } from '../support/pack.js';
import { music } from '../support/signals.js';
import { run, scratchFolder } from '../support/system.js';

const pathOf = scratchFolder();
const root = pathOf('app');
const inputs = { 'song.wav': wavOf(music({ frames: 44100 }), 16) };
const BUDGETS = { 'song.wav': 90_000, 'note.amr': 200_000 };
const pageFor = (script, type = 'module') =>
  `<link rel="icon" href="data:,"><script type="${type}" src="${script}"></script>`;
let browser;

const BUILDS = {
  vite: (outDir) => vite.build({ root, logLevel: 'error', build: { outDir } }),
  async webpack(path) {
    const stats = await promisify(webpack)({
      mode: 'production',
      context: root,
      entry: './app.js',
      output: { path },
    });
    expect(stats.toJson().errors).toEqual([]);
    writeFileSync(`${path}/index.html`, pageFor('main.js', ''));
  },
  async esbuild(outdir, options = { splitting: true, format: 'esm' }) {
    const { warnings } = await esbuild.build({
      entryPoints: [`${root}/app.js`],
      bundle: true,
      minify: true,
      outdir,
      ...options,
    });
    expect(warnings).toEqual([]);
    writeFileSync(`${outdir}/index.html`, pageFor('app.js'));
  },
  'esbuild in one file': (outdir) => BUILDS.esbuild(outdir, {}),
};

beforeAll(async () => {
  inputs['note.amr'] = (await convertBytes(inputs['song.wav'], { format: 'amr' })).bytes;
  for (const name of ['lame.mp3', 'mono.opus', 'vorbis.ogg']) inputs[name] = await fileOf(name);
  mkdirSync(root);
  writeFileSync(`${root}/package.json`, '{ "type": "module" }');
  writeFileSync(`${root}/index.html`, pageFor('./app.js'));
  for (const name of ['app.js', 'play.js']) copyFileSync(new URL(name, import.meta.url), `${root}/${name}`);
  run('npm', ['install', '--no-audit', '--no-fund', packInto(pathOf())], { cwd: root });
  browser = await launch();
});

afterAll(() => browser?.close());

function putInputs(folder) {
  for (const [name, bytes] of Object.entries(inputs)) writeFileSync(`${folder}/${name}`, bytes);
}

async function expectAsInNode({ bytes, error }, input, format = 'm4a') {
  expect(error).toBeUndefined();
  expect(Buffer.from(bytes).equals((await convertBytes(inputs[input], { format })).bytes)).toBe(true);
}

async function visit(url, input, more = '') {
  const page = await browser.newPage();
  await page.goto(`${url}?input=${input}${more}`);
  const result = await (await page.waitForFunction(() => globalThis.result)).jsonValue();
  await page.close();
  await expectAsInNode(result, input, new URLSearchParams(more).get('format') ?? undefined);
  return result;
}

describe.each(Object.keys(BUILDS))('%s', (name) => {
  const folder = pathOf(name);
  let site;

  beforeAll(async () => {
    await BUILDS[name](folder);
    putInputs(folder);
    site = await serve(folder);
    return site.close;
  });

  it('converts in a worker and plays on a worklet, if it can have files of its own', async () => {
    const isSplit = name !== 'esbuild in one file';
    expect(await visit(site.url, 'note.amr', '&play')).toMatchObject({
      hasWorkers: isSplit,
      hasWorklet: isSplit,
    });
    for (const input of ['lame.mp3', 'mono.opus', 'vorbis.ogg']) await visit(site.url, input, '&format=mp3');
  });

  if (name !== 'esbuild in one file')
    it.each(Object.entries(BUDGETS))('loads little for %s', async (input, budget) => {
      site.requests.length = 0;
      await visit(site.url, input);
      const scripts = new Set(
        site.requests.map(({ path }) => path).filter((path) => path.endsWith('.js') && existsSync(path)),
      );
      const total = [...scripts].reduce((sum, path) => sum + gzipSync(readFileSync(path)).length, 0);
      expect(total).toBeLessThan(budget);
    });

  if (name === 'vite')
    it('runs the main job in Firefox', async () => {
      const profile = pathOf('firefox');
      mkdirSync(profile);
      const posted = once(site.server, 'posted /result.json');
      const args = ['--headless', '--no-remote', '--profile', profile, `${site.url}/?input=note.amr`];
      const firefox = spawn(process.env.FIREFOX ?? 'firefox-esr', args, {
        stdio: 'ignore',
        env: { ...process.env, HOME: profile },
      });
      const ended = once(firefox, 'exit');
      onTestFinished(() => (firefox.kill(), ended));
      await Promise.race([posted, ended.then(() => Promise.reject(new Error('Firefox ended')))]);
      const result = JSON.parse(readFileSync(`${folder}/result.json`));
      await expectAsInNode(result, 'note.amr');
      expect(result.hasWorkers).toBe(true);
    });
});

it("works in Vite's development server", async () => {
  putInputs(root);
  const server = await vite.createServer({
    root,
    logLevel: 'error',
    server: { host: '127.0.0.1', port: 0, headers: { 'content-security-policy': POLICY } },
  });
  onTestFinished(() => server.close());
  const [url] = (await server.listen()).resolvedUrls.local;
  expect(await visit(url, 'note.amr', '&play')).toMatchObject({ hasWorkers: true, hasWorklet: true });
  for (const input of ['lame.mp3', 'vorbis.ogg']) await visit(url, input, '&format=mp3');
});
