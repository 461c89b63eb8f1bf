// npm run fuzz -- [--from N] [--cases N] [--minutes N] [--more FOLDER] [--only PATTERN]
// Each case must end in a result or a SyncframeError. An input that does not is saved in build/fuzz-finds.
import { spawn } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { parseArgs } from 'node:util';
import { ROOT } from '../support/cli.js';
import { caseOf } from './cases.mjs';
import { filesIn, seedFiles } from './seeds.mjs';

const HANG_SECONDS = 20;
const text = { type: 'string' };
const { values } = parseArgs({ options: { from: text, cases: text, minutes: text, more: text, only: text } });
const files = [...(await seedFiles()), ...(values.more ? filesIn(values.more) : [])].filter((path) =>
  new RegExp(values.only ?? '').test(path),
);
const first = Number(values.from ?? Math.floor(Math.random() * 1e9));
const to = first + Number(values.cases ?? 1e9);
const deadline = Date.now() + 60_000 * Number(values.minutes ?? (values.cases ? 1e4 : 10));
const kinds = new Set();

function report(number, fault) {
  const kind = fault
    .split('\n')
    .slice(0, 2)
    .join()
    .replace(/\b\d+\b(?!:)/g, '');
  if (kinds.has(kind)) return;
  kinds.add(kind);
  const { path, job, bytes } = caseOf(number, files);
  mkdirSync(`${ROOT}build/fuzz-finds`, { recursive: true });
  writeFileSync(`${ROOT}build/fuzz-finds/${number}-${job}-${basename(path)}`, bytes);
  console.log(`Case ${number}, ${job} of ${basename(path)}: ${fault.split('\n').slice(0, 5).join('\n')}`);
}

/** Runs cases until the process ends, and returns the number of the next. */
async function runFrom(from) {
  const child = spawn(process.execPath, [`${ROOT}test/fuzz/child.mjs`]);
  const ended = new Promise((resolve) => child.on('close', resolve));
  child.stdin.end(JSON.stringify({ files, from, to }));
  let [current, errors, isLate] = [from, '', false];
  child.stderr.on('data', (data) => (errors += data));
  const watchdog = setTimeout(
    () => ((errors = `it hung on ${basename(caseOf(current, files).path)}`), child.kill('SIGKILL')),
    1000 * HANG_SECONDS,
  );
  for await (const line of createInterface({ input: child.stdout })) {
    const { number, fault } = JSON.parse(line);
    if (fault) report(number, fault);
    current = number;
    watchdog.refresh();
    if ((isLate ||= Date.now() > deadline)) child.kill();
  }
  clearTimeout(watchdog);
  if ((await ended) !== 0 && !isLate)
    report(current, /^\w*Error.*/ms.exec(errors)?.[0] ?? (errors || 'it never settled'));
  return current + 1;
}

let next = first;
while (next < to && Date.now() < deadline) next = await runFrom(next);
console.log(`${next - first} cases from ${first}, on ${files.length} files: ${kinds.size} kinds of fault.`);
process.exitCode = kinds.size > 0 ? 1 : 0;
