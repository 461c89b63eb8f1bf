import { convertOn } from '../api/convert.js';
import { flag, inputFor, parseArguments, parseNumber, parseTime, text } from './arguments.js';
import { OUTPUT_FLAGS, runWriting } from './output.js';

const FLAGS = {
  ...OUTPUT_FLAGS,
  start: text,
  end: text,
  track: text,
  'no-video': flag,
  'no-audio': flag,
} as const;

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['IN', 'OUT']);
  const choice = {
    start: parseTime('start', values.start),
    end: parseTime('end', values.end),
    track: parseNumber('track', values.track),
    noVideo: values['no-video'],
    noAudio: values['no-audio'],
  };
  await runWriting(values, files[1], signal, (platform, options) =>
    convertOn(platform, inputFor(files[0]), { ...options, ...choice }),
  );
}
