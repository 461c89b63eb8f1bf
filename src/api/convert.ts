import { assemble, type ConvertResult, withOutput } from './assemble.js';
import { checkOptions, CONVERT_OPTIONS } from './check-options.js';
import type { ConvertOptions } from './options.js';
import type { Platform } from './platform.js';
import { withSource } from './source.js';

export async function convertOn(
  platform: Platform,
  input: unknown,
  options: ConvertOptions<unknown>,
): Promise<ConvertResult> {
  checkOptions(options, CONVERT_OPTIONS);
  return withOutput(platform, options, (destination) =>
    withSource(
      platform,
      input,
      { ...options, purpose: destination.format.multitrack ? undefined : 'sound' },
      async (source) => {
        const fragmented = options.fragmented || !destination.sink.seekable;
        if (options.video)
          return (await import('./convert-video.js')).assembleVideo(destination, source, {
            ...options,
            fragmented,
          });
        return assemble(destination, [{ source, options: { ...options, fragmented } }], options);
      },
    ),
  );
}
