// Compiles the targets of asconfig.json: assembly/NAME.ts becomes build/NAME.wasm.
//   node scripts/build-wasm.mjs [--debug] [NAME...]      --debug keeps function names, for profiling
import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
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

const queue =
  positionals.length > 0 ? positionals : Object.keys(targets).filter((name) => values.debug || isStale(name));

async function drainQueue() {
  for (let name; (name = queue.shift());) {
    const args = [asc, `assembly/${name}.ts`, '--target', name, ...(values.debug ? ['--debug'] : [])];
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
