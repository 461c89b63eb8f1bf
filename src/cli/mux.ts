import { muxOn } from '../api/mux.js';
import { flag, inputsFor, parseArguments, parseList, parseTime, text } from './arguments.js';
import { OUTPUT_FLAGS, runWriting } from './output.js';

const FLAGS = {
  ...OUTPUT_FLAGS,
  at: text,
  'replace-audio': flag,
  'no-video': flag,
  'no-audio': flag,
} as const;

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['IN...', 'OUT']);
  const output = files.pop()!;
  const starts = parseList('at', values.at, files.length, parseTime);
  const inputs = inputsFor(files).map((input, index) => ({
    input,
    at: starts[index],
    noVideo: values['no-video'],
    noAudio: values['no-audio'] || (values['replace-audio'] && index === 0),
  }));
  await runWriting(values, output, signal, (platform, options) => muxOn(platform, inputs, options));
}
