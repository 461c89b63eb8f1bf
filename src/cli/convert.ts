import { convertOn } from '../api/convert.js';
import { flag, inputFor, parseArguments, parseNumber, parseTime, text, UsageError } from './arguments.js';
import { OUTPUT_FLAGS, runWriting } from './output.js';

const FLAGS = {
  ...OUTPUT_FLAGS,
  start: text,
  end: text,
  track: text,
  raw: text,
  'no-video': flag,
  'no-audio': flag,
} as const;

/** `s16,16000,1` is what a file of raw samples cannot say of itself. */
function describeRaw(data: unknown, given: string | undefined): unknown {
  if (given === undefined) return data;
  const [sampleFormat, rate, channels, ...rest] = given.split(',');
  if (!channels || rest.length > 0)
    throw new UsageError(`--raw is "${given}"; expected FORMAT,RATE,CHANNELS, such as s16,16000,1.`);
  return { data, sampleFormat, sampleRate: parseNumber('raw', rate), channels: parseNumber('raw', channels) };
}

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
    convertOn(platform, describeRaw(inputFor(files[0]), values.raw), { ...options, ...choice }),
  );
}
