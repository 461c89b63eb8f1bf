// npm run bench:scale -- [--clips FOLDER]
// Time and peak memory at one hour and at ten, where the WAV is past 4 GiB. It needs 9 GB of disk.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { convert, probe } from '../dist/node.js';
import { CLI } from '../test/support/cli.js';
import { check } from './check.mjs';
import { loadSound, loopAmr, RAW } from './inputs.mjs';
import { runOnce } from './process.mjs';
import { table } from './report.mjs';

const HOURS = [1, 10];
const JOBS = {
  'Raw PCM on a pipe → WAV': `- long.wav --raw s16,${RAW.sampleRate},2`,
  'WAV → AAC 128k': 'long.wav long.m4a',
  'M4A → 16 kHz mono WAV': 'long.m4a speech.wav --rate 16000 --channels 1',
  'M4A → M4A, copied': 'long.m4a copy.m4a',
  'AMR → AAC 24k': 'long.amr voice.m4a',
};

function* looped(bytes, length) {
  for (let left = length; left > 0; left -= bytes.length) yield bytes.subarray(0, left);
}

const { values } = parseArgs({ options: { clips: { type: 'string' } } });
const sound = await loadSound(values.clips);
const rows = Object.keys(JOBS).map((name) => [name]);

for (const seconds of HOURS.map((hours) => 3600 * hours)) {
  const folder = mkdtempSync(join(tmpdir(), 'syncframe-bench-'));
  const at = (name) => join(folder, name);
  try {
    await convert({ ...RAW, data: sound }, { output: at('voice.amr') });
    writeFileSync(at('long.amr'), loopAmr(readFileSync(at('voice.amr')), seconds));
    for (const [index, job] of Object.values(JOBS).entries()) {
      const [input, output, ...flags] = job.split(' ');
      const piped = input === '-' ? looped(sound, 4 * RAW.sampleRate * seconds) : undefined;
      const command = [process.execPath, CLI, 'convert', input, output, ...flags, '--threads', '1'];
      const run = await runOnce(command, folder, true, piped);
      if (!piped) await check('syncframe', at(input), at(output));
      else if ((await probe(at(output))).duration !== seconds)
        throw new Error(`${output} has the wrong length.`);
      rows[index].push(`${run.seconds.toFixed(1)} s, ${Math.round(run.megabytes)} MB`);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
console.log(table([['Job, on one thread', ...HOURS.map((hours) => `${hours} h`)], ...rows]));
