// Runs a program, and times it.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';

export const HAS_FFMPEG = spawnSync('ffmpeg', ['-version']).status === 0;

/** Linux keeps a process's peak in /proc for as long as it lives. */
function peakMegabytes(pid) {
  try {
    return /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1000;
  } catch {
    return undefined;
  }
}

/** `input` is an iterable of bytes for its standard input. */
export async function runOnce([program, ...args], cwd, watchesMemory, input) {
  const began = performance.now();
  const child = spawn(program, args, { cwd, stdio: [input ? 'pipe' : 'ignore', 'pipe', 'pipe'] });
  let megabytes;
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text));
  const watcher = watchesMemory
    ? setInterval(() => (megabytes = peakMegabytes(child.pid) ?? megabytes), 4)
    : undefined;
  const [[status]] = await Promise.all([once(child, 'close'), input && pipeline(input, child.stdin)]);
  clearInterval(watcher);
  if (status !== 0) throw new Error(`${args.join(' ')} exited with ${status}: ${printed}`);
  return { seconds: (performance.now() - began) / 1000, megabytes, printed };
}
