// Runs cases for run.mjs, which watches it for hangs.
import { createHash } from 'node:crypto';
import { readFileSync, writeSync } from 'node:fs';
import { probe, decode } from '../../dist/node.js';
import { caseOf } from './cases.mjs';

const MOST_MEGABYTES = 900;
const { files, from, to } = JSON.parse(readFileSync(0, 'utf8'));
const tell = (message) => writeSync(1, `${JSON.stringify(message)}\n`);
const digests = new Map();

async function digestOf(path) {
  const bytes = readFileSync(path);
  const outcome = await decode(bytes, { end: 0.2 }).then(
    ({ channels }) => channels[0],
    () => probe(bytes).then(JSON.stringify, String),
  );
  return createHash('sha1').update(outcome).digest('hex');
}

for (let number = from; number < to; number++) {
  tell({ number });
  const { path, run } = caseOf(number, files);
  if (!digests.has(path)) digests.set(path, await digestOf(path));
  await run().catch((failure) => tell({ number, fault: failure?.stack ?? String(failure) }));
  if (number % 8 === 0 && digests.get(path) !== (await digestOf(path)))
    tell({ number, fault: 'the next job gave another result' });
  if (process.resourceUsage().maxRSS > 1000 * MOST_MEGABYTES)
    throw new Error(`it took over ${MOST_MEGABYTES} MB`);
}
