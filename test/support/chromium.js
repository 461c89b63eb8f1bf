// Pages on loopback, in Chromium.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';
import { chromium } from 'playwright-core';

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

const DISABLED_FEATURES = [
  // Each new context would spend a second loading these.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'WebUIOmniboxFullPopup',
  // This list replaces Playwright's, so it repeats those that use the network or upset tests.
  'AimEnabled',
  'MediaRouter',
  'NetworkTimeServiceQuerying',
  'OptimizationHints',
  'PreconnectToSearch',
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'DestroyProfileOnBrowserClose',
  'HttpsUpgrades',
  'PaintHolding',
];

export const launch = (args = []) =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    args: [
      '--disable-background-networking',
      `--disable-features=${DISABLED_FEATURES}`,
      '--autoplay-policy=no-user-gesture-required',
      '--enable-unsafe-swiftshader',
      ...args,
    ],
  });
