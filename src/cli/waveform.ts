import { openSink } from '../api/platform.js';
import { waveformOn } from '../api/waveform.js';
import { nodePlatform } from '../node/platform.js';
import { blaming, cleanUp } from '../pipeline/failure.js';
import { flag, inputFor, parseArguments, parseNumber, parseTime, text, UsageError } from './arguments.js';
import { outputFor } from './output.js';
import { SOURCE_FLAGS, sourceOptions } from './source-flags.js';
import { printWarnings } from './terminal.js';

const FLAGS = {
  ...SOURCE_FLAGS,
  format: text,
  start: text,
  end: text,
  track: text,
  points: text,
  width: text,
  height: text,
  color: text,
  force: flag,
  quiet: flag,
} as const;

export async function run(args: string[], signal: AbortSignal): Promise<void> {
  const { values, files } = parseArguments(args, FLAGS, ['IN', 'OUT']);
  const format = (values.format ?? (files[1] === '-' ? 'json' : files[1].split('.').at(-1)!)).toLowerCase();
  if (format !== 'svg' && format !== 'json')
    throw new UsageError('OUT must be .svg or .json, or --format must say which.');
  const drawing = {
    width: parseNumber('width', values.width),
    height: parseNumber('height', values.height),
    color: values.color,
  };
  const options = {
    ...sourceOptions(values),
    start: parseTime('start', values.start),
    end: parseTime('end', values.end),
    track: parseNumber('track', values.track),
    points: parseNumber('points', values.points),
    svg: format === 'svg' && drawing,
    signal,
  };
  const sink = await openSink(nodePlatform, outputFor(files[1], values.force || files[1] === '-', format));
  try {
    const { svg, warnings, ...data } = await waveformOn(nodePlatform, inputFor(files[0]), options);
    await blaming(sink.name, async () => {
      await sink.write(Buffer.from(svg ?? `${JSON.stringify(data)}\n`), 0);
      await sink.close?.();
    });
    if (!values.quiet) printWarnings(warnings);
  } catch (failure) {
    await cleanUp(() => sink.abort?.(failure));
    throw failure;
  }
}
