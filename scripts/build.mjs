// Builds dist/, unless it was built from these very files: npm asks again for each install, test run and pack.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const STAMP = 'build/dist.sha256';
const SETTINGS = ['package.json', 'package-lock.json', 'rollup.config.mjs', 'tsconfig.json'];

function filesIn(folder, recursive = true) {
  const paths = existsSync(folder)
    ? readdirSync(folder, { recursive }).map((name) => join(folder, name))
    : [];
  return paths.filter((path) => path !== join(STAMP) && statSync(path).isFile()).sort();
}

function digestOf(paths) {
  // The command line's bytecode belongs to one version of Node.
  const hash = createHash('sha256').update(process.version);
  for (const path of paths.filter(existsSync)) hash.update(`\0${path}\0`).update(readFileSync(path));
  return hash.digest('hex');
}

async function succeeds(...args) {
  const [status] = await once(spawn(process.execPath, args, { stdio: 'inherit' }), 'exit');
  return status === 0;
}

if (!(await succeeds('scripts/build-wasm.mjs'))) process.exit(1);

const inputs = digestOf([...SETTINGS, ...filesIn('src'), ...filesIn('scripts'), ...filesIn('build', false)]);
const stamp = () => `${inputs} ${digestOf(filesIn('dist'))}\n`;

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp()) {
  rmSync('dist', { recursive: true, force: true });
  const results = await Promise.all([
    succeeds('node_modules/rollup/dist/bin/rollup', '--config', '--silent'),
    // `npm run typecheck` does the checking.
    succeeds('node_modules/typescript/bin/tsc', '--noCheck'),
  ]);
  if (results.includes(false)) process.exit(1);
  writeFileSync(STAMP, stamp());
}
