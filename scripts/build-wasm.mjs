// Compiles the targets of asconfig.json: assembly/NAME.ts becomes build/NAME.wasm.
//   node scripts/build-wasm.mjs [--debug] [NAME...]      --debug keeps function names, for profiling
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';

const asc = createRequire(import.meta.url).resolve('assemblyscript/bin/asc.js');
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
const queue = [
  ...names.map((name) => [
    asc,
    `assembly/${name}.ts`,
    '--target',
    name,
    ...(values.debug ? ['--debug'] : []),
  ]),
  ...(librariesAreStale ? [[LIBRARY_SCRIPT]] : []),
];
mkdirSync('build', { recursive: true });

async function drainQueue() {
  for (let args; (args = queue.shift());) {
    try {
      const { stderr } = await promisify(execFile)(process.execPath, args);
      process.stderr.write(stderr);
    } catch (error) {
      process.stderr.write(error.stderr ?? `${error.message}\n`);
      process.exitCode = 1;
    }
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, drainQueue));
