// What the commands that write a file have in common.
import type { ConvertResult } from '../api/assemble.js';
import type { ConvertOptions, OutputOptions } from '../api/options.js';
import type { Platform } from '../api/platform.js';
import { SyncframeError } from '../error.js';
import { builtin } from '../node/builtins.js';
import { onFile } from '../node/file-errors.js';
import { nodePlatform } from '../node/platform.js';
import { streamSink } from '../node/stream-sink.js';
import type { SampleFormat } from '../pipeline/plugins.js';
import { flag, parseDecimal, parseNumber, parseTime, text, UsageError, type Values } from './arguments.js';
import { ProgressBar } from './progress.js';
import { SOURCE_FLAGS, sourceOptions } from './source-flags.js';
import { parseTags } from './tags.js';
import {
  formatSize,
  formatTime,
  isTerminal,
  printable,
  printError,
  printOutput,
  printWarnings,
  toJson,
} from './terminal.js';

export const OUTPUT_FLAGS = {
  ...SOURCE_FLAGS,
  format: text,
  codec: text,
  bitrate: text,
  quality: text,
  rate: text,
  channels: text,
  'sample-format': text,
  gain: text,
  normalize: text,
  'true-peak': text,
  'fade-in': text,
  'fade-out': text,
  speed: text,
  pitch: text,
  'skip-silence': flag,
  'trim-silence': flag,
  'silence-threshold': text,
  limiter: flag,
  threads: text,
  tag: { type: 'string', multiple: true },
  copy: flag,
  reencode: flag,
  dither: flag,
  fragmented: flag,
  'no-tags': flag,
  force: flag,
  json: flag,
  quiet: flag,
} as const;

/** What to take of one input. */
export const CHOICE_FLAGS = {
  start: text,
  end: text,
  track: text,
  'no-video': flag,
  'no-audio': flag,
} as const;

export const choiceOptions = (values: Values<typeof CHOICE_FLAGS>): ConvertOptions<unknown> => ({
  start: parseTime('start', values.start),
  end: parseTime('end', values.end),
  track: parseNumber('track', values.track),
  noVideo: values['no-video'],
  noAudio: values['no-audio'],
});

export function outputOptions(values: Values<typeof OUTPUT_FLAGS>): OutputOptions<unknown> {
  const silence = { threshold: parseDecimal('silence-threshold', values['silence-threshold']) };
  return {
    ...sourceOptions(values),
    format: values.format,
    codec: values.codec,
    bitrate: values.bitrate,
    quality: parseNumber('quality', values.quality),
    sampleRate: parseNumber('rate', values.rate),
    channels: parseNumber('channels', values.channels),
    sampleFormat: values['sample-format'] as SampleFormat,
    gain: parseDecimal('gain', values.gain),
    normalize: parseDecimal('normalize', values.normalize),
    truePeak: parseDecimal('true-peak', values['true-peak']),
    fadeIn: parseTime('fade-in', values['fade-in']),
    fadeOut: parseTime('fade-out', values['fade-out']),
    speed: parseDecimal('speed', values.speed),
    pitch: parseDecimal('pitch', values.pitch),
    skipSilence: values['skip-silence'] && silence,
    trimSilence: values['trim-silence'] && silence,
    limiter: values.limiter,
    threads: parseNumber('threads', values.threads),
    tags: parseTags(values.tag ?? []),
    copy: values.copy,
    reencode: values.reencode,
    dither: values.dither,
    fragmented: values.fragmented,
    noTags: values['no-tags'],
  };
}

export function outputFor(argument: string, force = false, format?: string): unknown {
  if (argument === '-') {
    if (!format) throw new UsageError('OUT is -, so --format must say what to write.');
    if (isTerminal(1) && !force)
      throw new UsageError('OUT is -, but standard output is a terminal. Redirect it.');
    return streamSink(process.stdout, 'standard output');
  }
  const existing = onFile(argument, 'written', () =>
    builtin('fs').statSync(argument, { throwIfNoEntry: false }),
  );
  if (existing?.isFile() && !force)
    throw new SyncframeError('io', `${argument}: it already exists. Add --force to replace it.`);
  return argument;
}

/** A job with so few samples is over before V8 has optimised its WebAssembly, and Node waits for that to exit. */
const FEW_SAMPLES = 250_000;

function expectWork(samples: number): void {
  if (samples > 0 && samples < FEW_SAMPLES)
    builtin('v8').setFlagsFromString('--no-wasm-dynamic-tiering --no-wasm-tier-up');
}

function summarise(name: string, { tracks, duration, size }: ConvertResult): string {
  const actions = tracks.flatMap((item) =>
    item.action === 'dropped'
      ? []
      : item.action === 'copied'
        ? `${item.input.codec} copied`
        : `${item.input.codec} → ${item.output!.codec}`,
  );
  return printable(`${name}: ${actions.join(', ')}, ${formatTime(duration)}, ${formatSize(size)}`);
}

/** Runs a job that writes to the argument `output`, with a progress bar, and reports on it. */
export async function runWriting(
  values: Values<typeof OUTPUT_FLAGS>,
  output: string,
  signal: AbortSignal,
  job: (platform: Platform, options: OutputOptions<unknown>) => Promise<ConvertResult>,
): Promise<void> {
  const bar = !values.quiet && isTerminal(2) ? new ProgressBar() : undefined;
  const options: OutputOptions<unknown> = {
    ...outputOptions(values),
    onProgress: bar && ((fraction) => bar.update(fraction)),
    signal,
    output: outputFor(output, values.force, values.format),
  };
  const result = await job({ ...nodePlatform, expectWork }, options).finally(() => bar?.clear());
  if (!values.quiet) printWarnings(result.warnings);
  // Standard output may be carrying the sound.
  if (values.json) (output === '-' ? printError : printOutput)(toJson(result));
  else if (bar) printError(summarise(output, result));
}
