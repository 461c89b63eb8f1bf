import { repairOn } from '../api/repair.js';
import { inputFor, parseArguments, text } from './arguments.js';
import { OUTPUT_FLAGS, runWriting } from './output.js';

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, { ...OUTPUT_FLAGS, like: text }, ['IN', 'OUT']);
  const like = values.like === undefined ? undefined : inputFor(values.like);
  await runWriting(values, files[1], signal, (platform, options) =>
    repairOn(platform, inputFor(files[0]), { ...options, like }),
  );
}
