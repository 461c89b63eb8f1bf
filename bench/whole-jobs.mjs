// Times each job as a whole process, for every tool in turn.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLI } from '../test/support/cli.js';
import { check } from './check.mjs';
import { HAS_FFMPEG, runOnce } from './process.mjs';
import { median } from './timing.mjs';

const peer = (name) => fileURLToPath(new URL(`peers/${name}.mjs`, import.meta.url));
const words = (text = '') => text.split(' ').filter(Boolean);
/** A tool that takes longer than this is timed once, since chance is then a small part of it. */
const SLOW_SECONDS = 2;

/** A job's last file is its output, unless it is the only one. */
function filesOf({ files }) {
  const inputs = words(files);
  return { output: inputs.length > 1 ? inputs.pop() : undefined, inputs };
}

function commandsFor(job) {
  const { command = 'convert', files, ours, ffmpeg, native = ffmpeg, before, mediabunny, skipsWasm } = job;
  const { inputs, output } = filesOf(job);
  const [input] = inputs;
  const ffmpegArgs = (options) => [
    ...words(before),
    ...inputs.flatMap((name) => ['-i', name]),
    ...words(options),
    ...words(output),
  ];
  const commands = {
    syncframe: [process.execPath, CLI, command, ...words(files), ...words(ours)],
    ffmpeg: HAS_FFMPEG && ['ffmpeg', '-v', 'error', '-nostdin', ...ffmpegArgs(native)],
    'ffmpeg.wasm': !skipsWasm && [process.execPath, peer('ffmpeg-wasm'), ...ffmpegArgs(ffmpeg)],
    mediabunny: mediabunny && [
      process.execPath,
      peer('mediabunny'),
      input,
      output,
      JSON.stringify(mediabunny),
    ],
  };
  return Object.entries(commands).filter(([, command]) => command);
}

/** Throws unless every tool that printed a loudness printed ours, to a tenth. */
function checkLoudness(runs) {
  const readings = Object.values(runs).flatMap(
    ([{ printed }]) =>
      [...printed.matchAll(/(?<!Threshold: +|low: +|high: +)(-[\d.]+) LUFS/g)].at(-1)?.[1] ?? [],
  );
  if (readings.length === 0 || readings.some((lufs) => Math.abs(lufs - readings[0]) > 0.11))
    throw new Error(`The loudness readings differ: ${readings.join(', ')}.`);
}

/** Returns `{ seconds, megabytes }` for each tool. A first round checks the outputs and watches memory. */
export async function timeJob(job, folder, rounds) {
  const files = filesOf(job);
  const [input, output] = [files.inputs[0], files.output ?? 'out.txt'].map((name) => join(folder, name));
  const runs = {};
  for (let round = 0; round <= rounds; round++) {
    for (const [tool, command] of commandsFor(job)) {
      const earlier = (runs[tool] ??= []);
      if (earlier[0]?.seconds > SLOW_SECONDS && (round > 1 || tool !== 'ffmpeg')) continue;
      rmSync(output, { force: true });
      earlier.push(await runOnce(command, folder, round === 0));
      if (round === 0 && files.output) await check(tool, input, output, job.range);
    }
  }
  if (!files.output) checkLoudness(runs);
  const summarise = ([first, ...rest]) => ({
    seconds: median((rest.length > 0 ? rest : [first]).map(({ seconds }) => seconds)),
    megabytes: first.megabytes,
  });
  return Object.fromEntries(Object.entries(runs).map(([tool, all]) => [tool, summarise(all)]));
}
