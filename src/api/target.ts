import { SyncframeError } from '../error.js';
import type { ByteSink } from '../io/bytes.js';
import { about, blaming, cleanUp } from '../pipeline/failure.js';
import type { OutputFormat, TargetOptions } from '../pipeline/plugins.js';
import type { MediaTarget } from '../pipeline/stages.js';
import { OUTPUT_FORMATS } from './builtins.js';
import { checkOptions, SOURCE_OPTIONS } from './check-options.js';
import type { Plugins } from './options.js';
import { openSink, outputName, type Platform } from './platform.js';

export interface CreateTargetOptions extends Omit<TargetOptions, 'metadata'>, Plugins {
  /** The container, such as `m4a`. By default, the output's extension. */
  readonly format?: string;
}

/** The format that is named, else the one that the file name's extension stands for. */
export function chooseFormat(
  { format, outputFormats = [] }: CreateTargetOptions,
  fileName?: string,
): OutputFormat {
  const formats = [...outputFormats, ...OUTPUT_FORMATS];
  const wanted = (format ?? /\.([^./\\]+)$/.exec(fileName ?? '')?.[1])?.toLowerCase().replace(/^\./, '');
  const found =
    formats.find(({ name }) => name === wanted) ??
    formats.find(({ extensions }) => extensions.includes(wanted!));
  if (found) return found;
  const fault = wanted
    ? `syncframe cannot write ${JSON.stringify(wanted)}`
    : 'the output has no extension to go by, so it needs a format';
  throw new SyncframeError(
    'invalid-option',
    `${fault}. Formats are ${formats.map(({ name }) => name).join(', ')}.`,
  );
}

export async function openTarget(
  format: OutputFormat,
  sink: ByteSink,
  options: TargetOptions,
): Promise<MediaTarget> {
  const { name } = sink;
  const warnings: string[] = [];
  const context = { warn: (message: string) => void warnings.push(about(name, message)) };
  const target = await blaming(name, () => format.create(sink, options, context));
  return {
    name,
    warnings,
    addTrack: (track) => target.addTrack(track),
    write: (track, batch) => target.write(track, batch),
    endTrack: (track, end) => target.endTrack?.(track, end),
    finish: () => target.finish(),
    abort: (reason) => target.abort?.(reason),
  };
}

export async function createTargetOn(
  platform: Platform,
  output: unknown,
  options: CreateTargetOptions,
): Promise<MediaTarget> {
  checkOptions(options, [...SOURCE_OPTIONS, 'format', 'tags', 'fragmented']);
  const format = chooseFormat(options, outputName(platform, output));
  const sink = await openSink(platform, output);
  try {
    return await openTarget(format, sink, options);
  } catch (failure) {
    await cleanUp(() => sink.abort?.(failure));
    throw failure;
  }
}
