import { AAC_SAMPLE_RATES } from '../bitstream/aac-config.js';
import { createBlockSplitter } from '../codecs/aac/codec.js';
import { SyncframeError } from '../error.js';
import { mp4Input } from '../formats/mp4/format.js';
import { openUnfinished, type RecordingHints } from '../formats/mp4/unfinished.js';
import { blaming } from '../pipeline/failure.js';
import type { InputFormat } from '../pipeline/plugins.js';
import type { AudioTrack } from '../pipeline/track.js';
import { assemble, type ConvertResult, withOutput } from './assemble.js';
import { checkOptions, OUTPUT_OPTIONS } from './check-options.js';
import type { OutputOptions } from './options.js';
import { chooseAudioTrack } from './plan.js';
import type { Platform } from './platform.js';
import { type OpenSource, withSource } from './source.js';

export interface RepairOptions<In, Destination> extends Omit<OutputOptions<Destination>, 'sampleRate'> {
  /** A good file from the same recorder, whose settings are borrowed. */
  readonly like?: In;
  /** The rate at which AAC was recorded, which its packets do not state. */
  readonly sampleRate?: number;
}

const readModel = (source: OpenSource): Promise<RecordingHints['like']> =>
  blaming(source.name, async () => {
    const index = chooseAudioTrack(source.tracks);
    source.select([index]);
    const batch = await source.read();
    return {
      track: source.tracks[index] as AudioTrack,
      firstTime: batch?.count ? Math.min(0, batch.time[0]) : 0,
    };
  });

export async function repairOn(
  platform: Platform,
  input: unknown,
  { like: good, sampleRate, ...options }: RepairOptions<unknown, unknown>,
): Promise<ConvertResult> {
  checkOptions(options, OUTPUT_OPTIONS);
  if (sampleRate !== undefined && !AAC_SAMPLE_RATES.includes(sampleRate))
    throw new SyncframeError(
      'invalid-option',
      `sampleRate is ${sampleRate}; AAC has ${AAC_SAMPLE_RATES.join(', ')}.`,
    );
  const like = good === undefined ? undefined : await withSource(platform, good, options, readModel);
  const unfinished: InputFormat = {
    ...mp4Input,
    open: (bytes, context) => openUnfinished(bytes, context, { like, sampleRate }, createBlockSplitter),
  };
  return withOutput(platform, options, (destination) =>
    withSource(
      platform,
      input,
      { ...options, inputFormats: [...(options.inputFormats ?? []), unfinished] },
      (source) => assemble(destination, [{ source, options: { ...options, prefersCopy: true } }], options),
    ),
  );
}
