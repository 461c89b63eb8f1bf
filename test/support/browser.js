// Pages on loopback, in Chromium.
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest';
import { ROOT } from './cli.js';
import { findProgram, scratchFolder } from './system.js';

export const POLICY = "script-src 'self' 'wasm-unsafe-eval'";
const TYPES = { '.js': 'text/javascript', '.html': 'text/html', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** Serves a folder under the policy, with ranges unless the query is `?whole`, and saves what is posted to it. */
export async function serve(folder) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { pathname, search } = new URL(request.url, 'http://localhost');
    const path = join(folder, decodeURIComponent(pathname).replace(/\/$/, '/index.html'));
    requests.push({ path, range: request.headers.range });
    if (request.method === 'POST') {
      writeFileSync(path, Buffer.concat(await request.toArray()));
      server.emit(`posted ${pathname}`);
      return response.end();
    }
    if (!existsSync(path) || !statSync(path).isFile()) return response.writeHead(404).end();
    const bytes = readFileSync(path);
    const headers = {
      'content-type': `${TYPES[extname(path)] ?? 'application/octet-stream'}; charset=utf-8`,
      'content-security-policy': search === '?strict' ? "script-src 'self'" : POLICY,
    };
    const [, from, to] = (search !== '?whole' && /(\d+)-(\d+)/.exec(request.headers.range)) || [];
    if (from === undefined) return response.writeHead(200, headers).end(bytes);
    const part = bytes.subarray(+from, +to + 1);
    headers['content-range'] = `bytes ${from}-${+from + part.length - 1}/${bytes.length}`;
    response.writeHead(206, headers).end(part);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}`, requests, server, close };
}

export const launch = (args = []) =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? findProgram('chromium'),
    args: [
      '--disable-background-networking',
      '--autoplay-policy=no-user-gesture-required',
      '--enable-unsafe-swiftshader',
      ...args,
    ],
  });

/**
 * Gives each test a new page that has test/browser/page/globals.js. Files pass between the two through one folder:
 * `put` and `take` here, `load` and `save` there.
 */
export function browserSuite(argsFor = () => []) {
  const pathOf = scratchFolder();
  const suite = {
    pathOf,
    put: async (name, bytes) => writeFileSync(pathOf(name), await bytes),
    take: (name) => new Uint8Array(readFileSync(pathOf(name))),
    run: (...args) => suite.page.evaluate(...args),
    async open(query = '') {
      const page = await suite.context.newPage();
      page.on('pageerror', (error) => suite.errors.push(error.stack));
      await page.goto(`${suite.site.url}/${query}`);
      await page.waitForFunction(() => globalThis.load);
      return (suite.page = page);
    },
  };
  beforeAll(async () => {
    const entryPoints = [
      'test/browser/page/globals.js',
      'test/browser/page/listener.js',
      'dist/browser-worker.js',
      'dist/browser-worklet.js',
    ];
    const options = {
      absWorkingDir: ROOT,
      entryNames: '[name]',
      bundle: true,
      splitting: true,
      format: 'esm',
    };
    await build({ ...options, entryPoints, outdir: pathOf() });
    writeFileSync(
      pathOf('index.html'),
      '<link rel="icon" href="data:,"><script type="module" src="globals.js"></script>',
    );
    suite.site = await serve(pathOf());
    suite.browser = await launch(argsFor(pathOf));
  });
  beforeEach(async () => {
    suite.errors = [];
    suite.context = await suite.browser.newContext({ permissions: ['microphone', 'camera'] });
    await suite.open();
  });
  afterEach(async () => {
    await suite.context.close();
    expect(suite.errors).toEqual([]);
  });
  afterAll(async () => {
    await suite.browser?.close();
    suite.site?.close();
  });
  return suite;
}
