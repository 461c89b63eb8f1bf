import { concatOn } from '../api/concat.js';
import { parseArguments, parseTime, text } from './arguments.js';
import { CLIP_FLAGS, clipsFor } from './clips.js';
import { OUTPUT_FLAGS, runWriting } from './output.js';

const FLAGS = { ...OUTPUT_FLAGS, ...CLIP_FLAGS, crossfade: text } as const;

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['IN...', 'OUT']);
  const output = files.pop()!;
  const { clips, shared } = clipsFor(files, values);
  const crossfade = parseTime('crossfade', values.crossfade);
  await runWriting(shared, output, signal, (platform, options) =>
    concatOn(platform, clips, { ...options, crossfade }),
  );
}
