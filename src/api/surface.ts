import type { MediaSource, MediaTarget } from '../pipeline/stages.js';
import { checkOptions, SOURCE_OPTIONS } from './check-options.js';
import type { ConvertResult } from './assemble.js';
import { convertOn } from './convert.js';
import type { ConcatInput, ConcatOptions } from './concat.js';
import type { MixInput, MixOptions } from './mix.js';
import type { Waveform, WaveformOptions } from './waveform.js';
import type { MuxInput, MuxOptions } from './mux.js';
import type { RepairOptions } from './repair.js';
import type { DecodeResult } from './decode.js';
import type { ConvertOptions, DecodeOptions, ProbeOptions, SourceOptions } from './options.js';
import { stopLiveInputs } from './live-inputs.js';
import type { Platform } from './platform.js';
import type { ProbeResult } from './probe.js';
import { openSourceOn } from './source.js';
import { createTargetOn, type CreateTargetOptions } from './target.js';

/** A job that writes to `output`, or without one gives a `blob`. */
export interface Writing<Inputs, Options extends { output?: unknown }> {
  (
    inputs: Inputs,
    options: Options & { format: string; output?: undefined },
  ): Promise<ConvertResult & { readonly blob: Blob }>;
  (inputs: Inputs, options: Options): Promise<ConvertResult>;
}

/** The functions that take inputs and outputs, whose kinds depend on the platform. */
export interface Surface<In, Out> {
  /** Converts or trims `input`, copying its packets where that is exact. */
  convert: Writing<In, ConvertOptions<Out>>;
  /** Copies the tracks of several inputs into one file. Sound that it cannot hold is encoded. */
  mux: Writing<readonly (In | MuxInput<In>)[], MuxOptions<Out>>;
  /** Lays inputs over one another, each with its own start, trim and effects. A video is carried through. */
  mix: Writing<readonly (In | MixInput<In>)[], MixOptions<Out>>;
  /** Joins inputs and playlists without a gap, copying their packets where that is exact. */
  concat: Writing<readonly (In | ConcatInput<In>)[], ConcatOptions<Out>>;
  /** The peaks of `input` over time, and on request a picture of them. */
  waveform(input: In, options?: WaveformOptions): Promise<Waveform>;
  /** Rebuilds an AMR or AAC recording that has no `moov`. */
  repair: Writing<In, RepairOptions<In, Out>>;
  /** Decodes `input` to float samples, at any rate and channel count. */
  decode(input: In, options?: DecodeOptions): Promise<DecodeResult>;
  /** Describes `input`. Durations are counted from its frames where its headers do not state them. */
  probe(input: In, options?: ProbeOptions): Promise<ProbeResult>;
  /** Stage 1 for a `TrackTransform`. The job closes it; without a job, call `close`. */
  openSource(input: In, options?: SourceOptions): Promise<MediaSource>;
  /** Stage 5 for a `TrackTransform`. To get a Blob, pass a `MemorySink`. */
  createTarget(output: Out, options?: CreateTargetOptions): Promise<MediaTarget>;
}

const reading =
  <Inputs, Options, Result>(job: (inputs: Inputs, options: Options) => Promise<Result>) =>
  (inputs: Inputs, options: Options = {} as Options): Promise<Result> =>
    job(inputs, options).finally(() => stopLiveInputs(inputs));

const writing = <Inputs, Options extends { output?: unknown }>(
  job: (inputs: Inputs, options: Options) => Promise<ConvertResult>,
): Writing<Inputs, Options> => reading(job) as Writing<Inputs, Options>;

export function createSurface<In, Out>(platform: Platform): Surface<In, Out> {
  return {
    convert: writing((input, options) => convertOn(platform, input, options)),
    mux: writing(async (inputs, options) => (await import('./mux.js')).muxOn(platform, inputs, options)),
    mix: writing(async (inputs, options) => (await import('./mix.js')).mixOn(platform, inputs, options)),
    concat: writing(async (inputs, options) =>
      (await import('./concat.js')).concatOn(platform, inputs, options),
    ),
    waveform: reading(async (input, options: WaveformOptions) =>
      (await import('./waveform.js')).waveformOn(platform, input, options),
    ),
    repair: writing(async (input, options) =>
      (await import('./repair.js')).repairOn(platform, input, options),
    ),
    decode: reading(async (input, options: DecodeOptions) =>
      (await import('./decode.js')).decodeOn(platform, input, options),
    ),
    probe: reading(async (input, options: ProbeOptions) =>
      (await import('./probe.js')).probeOn(platform, input, options),
    ),
    async openSource(input, options = {}) {
      checkOptions(options, SOURCE_OPTIONS);
      return openSourceOn(platform, input, options);
    },
    createTarget: (output, options = {}) => createTargetOn(platform, output, options),
  };
}
