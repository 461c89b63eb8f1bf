// Native tools and the shared files. A suite that needs them fails without them.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll } from 'vitest';
import { ROOT } from './cli.js';

const shared = resolve(ROOT, process.env.SYNCFRAME_SHARED ?? '../shared');
/** The folder with corpus/, field/, clips/ and tools/. The tools do nothing when run through a link. */
export const SHARED = existsSync(shared) ? realpathSync(shared) : shared;

/** Returns a function that gives paths in a folder that lasts as long as the suite. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'syncframe-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...names) => join(folder, ...names);
}

/** Runs a program, and returns all that it printed. Throws if it fails. */
export function run(program, args, options = {}) {
  const { status, stdout, stderr, error } = spawnSync(program, args.map(String), {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    ...options,
  });
  if (status !== 0)
    throw error ?? new Error(`${program} ${args.join(' ')} exited with ${status}:\n${stdout}${stderr}`);
  return stdout + stderr;
}
