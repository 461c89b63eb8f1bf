// Compiles the targets of asconfig.json: assembly/NAME.ts becomes build/NAME.wasm.
//   node scripts/build-wasm.mjs [--debug] [NAME...]      --debug keeps function names, for profiling
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';

const MOST_COMPILERS = 4;
const { targets } = JSON.parse(readFileSync('asconfig.json', 'utf8'));
const { values, positionals } = parseArgs({
  options: { debug: { type: 'boolean' } },
  allowPositionals: true,
});

const sources = readdirSync('assembly', { recursive: true }).map((file) => join('assembly', file));
const newestSource = Math.max(...['asconfig.json', ...sources].map((file) => statSync(file).mtimeMs));

function isStale(name) {
  const { outFile } = targets[name];
  if (!existsSync(outFile) || statSync(outFile).mtimeMs < newestSource) return true;
  return WebAssembly.Module.customSections(new WebAssembly.Module(readFileSync(outFile)), 'name').length > 0;
}

const LIBRARY_SCRIPT = 'scripts/build-libraries.mjs';
const librariesBuilt = statSync('build/amr-encoder.js', { throwIfNoEntry: false })?.mtimeMs ?? 0;
const librariesAreStale = [
  LIBRARY_SCRIPT,
  'scripts/opencore.mjs',
  'scripts/libopus-decoder.mjs',
  'package.json',
].some((file) => statSync(file).mtimeMs > librariesBuilt);
const names =
  positionals.length > 0 ? positionals : Object.keys(targets).filter((name) => values.debug || isStale(name));
const queue = names.map((name) => [
  `assembly/${name}.ts`,
  '--target',
  name,
  ...(values.debug ? ['--debug'] : []),
]);
mkdirSync('build', { recursive: true });

async function drainQueue() {
  const worker = new Worker(new URL('compile.mjs', import.meta.url));
  for (let args; (args = queue.shift());) {
    worker.postMessage(args);
    const [{ failed, printed }] = await once(worker, 'message');
    process.stderr.write(printed);
    if (failed) process.exitCode = 1;
  }
  await worker.terminate();
}

await Promise.all([
  ...Array.from({ length: Math.min(queue.length, availableParallelism(), MOST_COMPILERS) }, drainQueue),
  librariesAreStale && import('./build-libraries.mjs'),
]);
