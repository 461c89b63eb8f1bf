import { mixOn } from '../api/mix.js';
import { flag, parseArguments, parseDecimal, parseList, parseNumber, parseTime, text } from './arguments.js';
import { CLIP_FLAGS, clipsFor } from './clips.js';
import { OUTPUT_FLAGS, runWriting } from './output.js';

const FLAGS = {
  ...OUTPUT_FLAGS,
  ...CLIP_FLAGS,
  at: text,
  loop: text,
  duck: text,
  'duck-threshold': text,
  'length-of': text,
  duration: text,
  'no-video': flag,
} as const;

/** `yes`, `no`, or a number. */
const parseChoice = (name: string, given?: string): boolean | number | undefined =>
  given === 'yes' || given === 'no' ? given === 'yes' : parseDecimal(name, given);

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['IN...', 'OUT']);
  const output = files.pop()!;
  const { clips, shared } = clipsFor(files, values);
  const starts = parseList('at', values.at, files.length, parseTime);
  const loops = parseList('loop', values.loop, files.length, parseChoice);
  const ducks = parseList('duck', values.duck, files.length, parseChoice);
  const inputs = clips.map((clip, index) => ({
    ...clip,
    at: starts[index],
    loop: loops[index],
    duck: ducks[index],
  }));
  const own = {
    lengthOf: parseNumber('length-of', values['length-of']),
    duration: parseTime('duration', values.duration),
    duckThreshold: parseDecimal('duck-threshold', values['duck-threshold']),
    noVideo: values['no-video'],
  };
  await runWriting(shared, output, signal, (platform, options) =>
    mixOn(platform, inputs, { ...options, ...own }),
  );
}
