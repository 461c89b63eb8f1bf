// A file server on loopback that can be made to misbehave.
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/**
 * Serves a folder, or an object of names and bytes, for the length of a test. `meddle({ name, count, request,
 * response })` sees each request first, and may return `true` if it has answered, or `{ cutAt, stallAt, whole, headers }`.
 */
export async function serveFiles(files, meddle = () => undefined) {
  const requests = [];
  const server = createServer((request, response) => {
    const name = decodeURIComponent(new URL(request.url, 'http://localhost').pathname.slice(1));
    requests.push({ name, headers: request.headers });
    const count = requests.filter((other) => other.name === name).length;
    const plan = meddle({ name, count, request, response }) ?? {};
    if (plan === true) return;
    const file =
      typeof files === 'string'
        ? existsSync(join(files, name)) && readFileSync(join(files, name))
        : files[name];
    if (!file) return response.writeHead(404).end();
    const bytes = Buffer.from(file);
    const [, from, to] = (!plan.whole && /(\d+)-(\d+)/.exec(request.headers.range)) || [];
    const body = from ? bytes.subarray(+from, +to + 1) : bytes;
    const range = from && { 'content-range': `bytes ${from}-${+from + body.length - 1}/${bytes.length}` };
    response.writeHead(from ? 206 : 200, { 'content-length': body.length, ...range, ...plan.headers });
    const sent = plan.cutAt ?? plan.stallAt ?? Infinity;
    if (sent >= body.length) return response.end(body);
    response.write(
      body.subarray(0, sent),
      () => plan.cutAt !== undefined && setTimeout(() => response.destroy(), 20),
    );
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return { requests, urlOf: (name) => new URL(name, `http://127.0.0.1:${server.address().port}/`) };
}
