import { convertOn } from '../api/convert.js';
import { inputFor, parseArguments, parseNumber, text, UsageError } from './arguments.js';
import { CHOICE_FLAGS, choiceOptions, OUTPUT_FLAGS, runWriting } from './output.js';

const FLAGS = { ...OUTPUT_FLAGS, ...CHOICE_FLAGS, raw: text } as const;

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
  const choice = choiceOptions(values);
  await runWriting(values, files[1], signal, (platform, options) =>
    convertOn(platform, describeRaw(inputFor(files[0]), values.raw), { ...options, ...choice }),
  );
}
