// Times each job as a whole process, for every tool in turn.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decode, probe } from '../dist/node.js';
import { CLI } from '../test/support/cli.js';
import { median } from './timing.mjs';

const peer = (name) => fileURLToPath(new URL(`peers/${name}.mjs`, import.meta.url));
const words = (text = '') => text.split(' ').filter(Boolean);
const HAS_FFMPEG = spawnSync('ffmpeg', ['-version']).status === 0;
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

/** Linux keeps a process's peak in /proc for as long as it lives. */
function peakMegabytes(pid) {
  try {
    return /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1000;
  } catch {
    return undefined;
  }
}

async function runOnce([program, ...args], cwd, watchesMemory) {
  const began = performance.now();
  const child = spawn(program, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
  let megabytes;
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (printed += text));
  const watcher = watchesMemory
    ? setInterval(() => (megabytes = peakMegabytes(child.pid) ?? megabytes), 4)
    : undefined;
  const [status] = await once(child, 'close');
  clearInterval(watcher);
  if (status !== 0) throw new Error(`${args.join(' ')} exited with ${status}: ${printed}`);
  return { seconds: (performance.now() - began) / 1000, megabytes, printed };
}

/** The level in dB of each second of a stretch. It is the same at any rate, and with a codec's delay. */
async function levels(file, start, speed = 1) {
  const part = { start, end: start + 8 * speed, sampleRate: Math.round(8000 / speed), channels: 1 };
  const [samples] = (await decode(file, part)).channels;
  return Array.from(
    { length: 8 },
    (_, i) =>
      10 *
      Math.log10(
        1 + samples.subarray(8000 * i, 8000 * (i + 1)).reduce((sum, sample) => sum + sample ** 2, 0),
      ),
  );
}

/** Throws unless the output has the input's length, and its sound at both ends. */
async function check(tool, input, output, { start = 0, end, speed = 1 } = {}) {
  const wanted = ((end ?? (await probe(input)).duration) - start) / speed;
  const { duration } = await probe(output);
  if (Math.abs(duration - wanted) > (tool === 'syncframe' ? 1e-4 : 0.3))
    throw new Error(`${tool} wrote ${duration} s, not ${wanted}.`);
  for (const at of [0, wanted - 9]) {
    const [before, after] = [await levels(input, start + at * speed, speed), await levels(output, at)];
    const miss = before.reduce((sum, level, i) => sum + Math.abs(level - after[i]), 0) / before.length;
    if (!(miss < 1.5))
      throw new Error(`${tool} wrote the wrong sound at ${at} s: its level is off by ${miss} dB.`);
  }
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
