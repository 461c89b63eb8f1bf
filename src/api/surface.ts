import type { MediaSource, MediaTarget } from '../pipeline/stages.js';
import { checkOptions, SOURCE_OPTIONS } from './check-options.js';
import { convertOn, type ConvertResult } from './convert.js';
import { decodeOn, type DecodeResult } from './decode.js';
import type { ConvertOptions, DecodeOptions, ProbeOptions, SourceOptions } from './options.js';
import type { Platform } from './platform.js';
import { probeOn, type ProbeResult } from './probe.js';
import { openSourceOn } from './source.js';
import { createTargetOn, type CreateTargetOptions } from './target.js';

/** The functions that take inputs and outputs, whose kinds depend on the platform. */
export interface Surface<In, Out> {
  /** Converts or trims `input`, copying its packets where that is exact. The result has the output's `blob`. */
  convert(
    input: In,
    options: ConvertOptions<never> & { format: string },
  ): Promise<ConvertResult & { readonly blob: Blob }>;
  /** Converts or trims `input` into `output`, copying its packets where that is exact. */
  convert(input: In, options: ConvertOptions<Out>): Promise<ConvertResult>;
  /** Decodes `input` to float samples, at any rate and channel count. */
  decode(input: In, options?: DecodeOptions): Promise<DecodeResult>;
  /** Describes `input`. Durations are counted from its frames where its headers do not state them. */
  probe(input: In, options?: ProbeOptions): Promise<ProbeResult>;
  /** Stage 1 for a `TrackTransform`. The job closes it; without a job, call `close`. */
  openSource(input: In, options?: SourceOptions): Promise<MediaSource>;
  /** Stage 5 for a `TrackTransform`. To get a Blob, pass a `MemorySink`. */
  createTarget(output: Out, options?: CreateTargetOptions): Promise<MediaTarget>;
}

export function createSurface<In, Out>(platform: Platform): Surface<In, Out> {
  return {
    convert: ((input: In, options: ConvertOptions<Out> = {}) =>
      convertOn(platform, input, options)) as Surface<In, Out>['convert'],
    decode: (input, options = {}) => decodeOn(platform, input, options),
    probe: (input, options = {}) => probeOn(platform, input, options),
    async openSource(input, options = {}) {
      checkOptions(options, SOURCE_OPTIONS);
      return openSourceOn(platform, input, options);
    },
    createTarget: (output, options = {}) => createTargetOn(platform, output, options),
  };
}
