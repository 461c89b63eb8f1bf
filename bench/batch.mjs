// A folder of voice notes: one `syncframe batch`, against a process of ffmpeg for each note, two at a time.
import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../test/support/cli.js';
import { check } from './check.mjs';
import { HAS_FFMPEG, runOnce } from './process.mjs';
import { median } from './timing.mjs';

const AT_ONCE = 2;

/** Fills `folder` with copies of `note`, and returns their names without the extension. */
export function copyNotes(note, folder, count) {
  mkdirSync(folder);
  const names = Array.from({ length: count }, (_, index) => `note-${index}`);
  for (const name of names) copyFileSync(note, join(folder, `${name}.amr`));
  return names;
}

async function runFfmpeg(names, folder) {
  const [began, waiting] = [performance.now(), names.values()];
  const runInTurn = async () => {
    for (const name of waiting)
      await runOnce(
        `ffmpeg -v error -nostdin -i notes/${name}.amr -b:a 24k out/${name}.m4a`.split(' '),
        folder,
      );
  };
  await Promise.all(Array.from({ length: AT_ONCE }, runInTurn));
  return { seconds: (performance.now() - began) / 1000 };
}

async function time({ count }, folder, rounds) {
  const names = copyNotes(join(folder, 'note.amr'), join(folder, 'notes'), count);
  const ours = [
    process.execPath,
    CLI,
    ...`batch notes out --format m4a --bitrate 24k --jobs ${AT_ONCE}`.split(' '),
  ];
  const runChecked = async (tool, run) => {
    rmSync(join(folder, 'out'), { recursive: true, force: true });
    mkdirSync(join(folder, 'out'));
    const result = await run();
    for (const name of names) await check(tool, join(folder, 'note.amr'), join(folder, 'out', `${name}.m4a`));
    return result;
  };
  const { megabytes } = await runChecked('syncframe', () => runOnce(ours, folder, true));
  const times = [];
  for (let round = 0; round < rounds; round++)
    times.push((await runOnce([...ours, '--force'], folder)).seconds);
  return {
    syncframe: { seconds: median(times), megabytes },
    ...(HAS_FFMPEG && { ffmpeg: await runChecked('ffmpeg', () => runFfmpeg(names, folder)) }),
  };
}

export const batchJob = (scale) => ({
  name: `${200 * scale} voice notes → AAC, two at a time`,
  count: 200 * scale,
  target: 4,
  time,
});
