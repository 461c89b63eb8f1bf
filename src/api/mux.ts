import { assemble, type ConvertResult, type Part, withOutput } from './assemble.js';
import { checkOptions, OUTPUT_OPTIONS } from './check-options.js';
import { checkSeconds, listInputs } from './inputs.js';
import type { ConvertOptions, OutputOptions } from './options.js';
import type { Platform } from './platform.js';
import { withSource } from './source.js';

/** One input of `mux`, with what to take of it. */
export interface MuxInput<In> extends Pick<
  ConvertOptions,
  'track' | 'noVideo' | 'noAudio' | 'start' | 'end'
> {
  readonly input: In;
  /** Seconds into the output at which it starts. */
  readonly at?: number;
}

export type MuxOptions<Destination> = OutputOptions<Destination>;

export async function muxOn(
  platform: Platform,
  inputs: unknown,
  options: MuxOptions<unknown>,
): Promise<ConvertResult> {
  checkOptions(options, OUTPUT_OPTIONS);
  const items = listInputs<MuxInput<unknown>>(inputs).map(({ input, at, ...choice }) => {
    checkSeconds('at', at);
    checkOptions(choice, ['track', 'noVideo', 'noAudio', 'start', 'end']);
    return { input, at, choice };
  });
  return withOutput(platform, options, (destination) => {
    const fragmented = options.fragmented || !destination.sink.seekable;
    const openRest = (parts: readonly Part[]): Promise<ConvertResult> => {
      if (parts.length === items.length) return assemble(destination, parts, options);
      const { input, at, choice } = items[parts.length];
      return withSource(platform, input, options, (source) =>
        openRest([
          ...parts,
          { source, at, options: { ...options, ...choice, fragmented, prefersCopy: true } },
        ]),
      );
    };
    return openRest([]);
  });
}
