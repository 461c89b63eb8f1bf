import { SyncframeError } from '../error.js';
import { CAPACITY } from '../limits.js';
import { checkMatrix } from './matrix-checks.js';
import type { AudioProcessor } from './processor.js';
import {
  fade,
  gain,
  limiter,
  type LimiterOptions,
  type SilenceOptions,
  skipSilence,
  stretch,
  type StretchOptions,
  trimSilence,
} from './processors.js';
import { refuse } from './ranges.js';

/** Changes to the sound. They are made in this order, with `speed` and `pitch` after silence is removed. */
export interface EffectOptions extends StretchOptions {
  /** Your own processors, or those that ship. */
  readonly filters?: readonly AudioProcessor[];
  /** Shortens long silences. */
  readonly skipSilence?: boolean | SilenceOptions;
  /** Removes silence from both ends. */
  readonly trimSilence?: boolean | SilenceOptions;
  /** In dB. */
  readonly gain?: number;
  /** In seconds of the output. */
  readonly fadeIn?: number;
  readonly fadeOut?: number;
  /** Turns peaks down smoothly, rather than let them clip. */
  readonly limiter?: boolean | LimiterOptions;
}

/** What an `AudioRenderer` makes. Whatever is left out stays the input's, or the nearest that the codec takes. */
export interface AudioRendererOptions extends EffectOptions {
  /** The output's rate: a whole number of hertz from 1,000 to 768,000. */
  readonly sampleRate?: number;
  /** The output's channel count, from 1 to 64. Downmixes follow ITU-R BS.775, scaled so that they cannot clip. */
  readonly channels?: number;
  /** Your own mix: a row for each output channel, with a linear gain for each input channel. It is not scaled. */
  readonly matrix?: readonly (readonly number[])[];
}

export const EFFECTS = [
  'filters',
  'skipSilence',
  'trimSilence',
  'speed',
  'pitch',
  'gain',
  'fadeIn',
  'fadeOut',
  'limiter',
] as const;

/** Those that move sound in time. */
export const RETIMING = ['skipSilence', 'trimSilence', 'speed'] as const;

/** The first of `names` that asks for a change. */
export const firstEffect = (
  options: EffectOptions,
  names: readonly (keyof EffectOptions)[] = EFFECTS,
): string | undefined =>
  names.find((name) => {
    const value = options[name];
    return Array.isArray(value) ? value.length : value && (name !== 'speed' || value !== 1);
  });

function optional<Options>(
  create: (options?: Options) => AudioProcessor,
  options: boolean | Options = false,
): AudioProcessor[] {
  return options === false ? [] : [create(options === true ? undefined : options)];
}

/** The processors that the options stand for, beside `filters`. Throws `invalid-option` if one is out of range. */
export function effectsOf(options: EffectOptions): AudioProcessor[] {
  const { speed, pitch, gain: decibels = 0, fadeIn, fadeOut } = options;
  return [
    ...optional(skipSilence, options.skipSilence),
    ...optional(trimSilence, options.trimSilence),
    stretch({ speed, pitch }),
    gain(decibels),
    fade({ fadeIn, fadeOut }),
    ...optional(limiter, options.limiter),
  ];
}

export function checkProcessors(name: string, processors: unknown): void {
  if (!Array.isArray(processors) || !processors.every((item) => typeof item?.configure === 'function'))
    throw new SyncframeError(
      'invalid-option',
      `${name} must be an array of objects with a configure method.`,
    );
}

function checkWhole(name: string, value: number | undefined, least: number, most: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return;
  refuse(name, value, `a whole number from ${least} to ${most}`);
}

/** Throws `invalid-option` for anything that no input could make right. */
export function checkRendererOptions(options: AudioRendererOptions): void {
  const { sampleRate, channels, matrix, filters = [] } = options;
  checkWhole('sampleRate', sampleRate, ...CAPACITY.resampling);
  checkWhole('channels', channels, 1, CAPACITY.rendererChannels);
  checkProcessors('filters', filters);
  effectsOf(options);
  if (matrix === undefined) return;
  checkMatrix(matrix);
  if (channels !== undefined && channels !== matrix.length) {
    throw new SyncframeError(
      'invalid-option',
      `channels is ${channels}, but matrix makes ${matrix.length}. Leave channels out.`,
    );
  }
}

/** Throws `invalid-option` unless `format` has a rate and a channel count. */
export function checkFormat(format: { sampleRate: number; channels: number }): void {
  checkRendererOptions({ sampleRate: format?.sampleRate ?? NaN, channels: format?.channels ?? NaN });
}
