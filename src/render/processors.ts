// The processors that ship. Each checks its settings at once, and loads its code when a stream needs it.
import type { ChannelMatrix } from './default-matrix.js';
import type { Loudness } from './effects/loudness-meter.js';
import type { AudioProcessor } from './processor.js';
import { checkNumber, checkNumbers, DECIBELS, LEVEL, type Range, refuse, SECONDS } from './ranges.js';
import { checkMatrix, checkMatrixWidth } from './matrix-checks.js';

/** A gain in dB at a time in seconds. `-Infinity` is silence. */
export interface GainPoint {
  readonly time: number;
  readonly gain: number;
}

/** A speed that holds from `start`, in seconds of the input, until the next segment. */
export interface SpeedSegment {
  readonly start: number;
  readonly speed: number;
}

export interface StretchOptions {
  /** From 0.25 to 4. The pitch stays. Before the first of several segments it is 1. */
  readonly speed?: number | readonly SpeedSegment[];
  /** Semitones from -24 to 24. The length stays. */
  readonly pitch?: number;
}

export interface SilenceOptions {
  /** Sound is silence while no sample is above this many dB. -45 by default. */
  readonly threshold?: number;
  /** The seconds of a silence that stay: 0.2 by default when skipping, and 0 when trimming. */
  readonly keep?: number;
}

export interface LimiterOptions {
  /** In dB. 0 by default. */
  readonly ceiling?: number;
  /** Also holds the peaks between samples under the ceiling. */
  readonly truePeak?: boolean;
}

const SPEED: Range = [0.25, 4, 'a factor'];
const SILENCE = { threshold: LEVEL, keep: [0, 60, 'seconds'] } as const;

function checkTimeline(name: string, items: unknown, time: string, value: string, range: Range): void {
  if (!Array.isArray(items)) refuse(name, items, `an array of { ${time}, ${value} }`);
  let last = 0;
  for (const item of items as Record<string, number>[]) {
    checkNumber(`a ${time} in ${name}`, item?.[time], [last, SECONDS[1], 'seconds in order,']);
    checkNumber(value, item[value], range);
    last = item[time];
  }
}

/** A gain that runs from point to point, in straight lines of amplitude, and is level before and after them. */
export function envelope(points: readonly GainPoint[]): AudioProcessor {
  checkTimeline('the envelope', points, 'time', 'gain', DECIBELS);
  return {
    configure: async (input, job) =>
      points.some((point) => point.gain !== 0)
        ? (await import('./effects/gain.js')).createGain(input, job, points)
        : undefined,
  };
}

export const gain = (decibels: number): AudioProcessor => envelope([{ time: 0, gain: decibels }]);

/** Fades in from the start and out to the end, each over its seconds, in a straight line of amplitude. */
export function fade(options: { readonly fadeIn?: number; readonly fadeOut?: number }): AudioProcessor {
  checkNumbers('the fade', options, { fadeIn: SECONDS, fadeOut: SECONDS });
  const { fadeIn = 0, fadeOut = 0 } = options;
  const points = [
    { time: 0, gain: -Infinity },
    { time: fadeIn, gain: 0 },
  ];
  return {
    configure: async (input, job) =>
      fadeIn || fadeOut
        ? (await import('./effects/gain.js')).createGain(input, job, points, fadeOut)
        : undefined,
  };
}

/** A row for each output channel, with a linear gain for each input channel. */
export function channelMatrix(matrix: ChannelMatrix): AudioProcessor {
  checkMatrix(matrix);
  return {
    async configure({ sampleRate, channels }, job) {
      checkMatrixWidth(matrix, channels);
      const mixer = await (await import('./channel-mixer.js')).ChannelMixer.create(matrix, job);
      return Object.assign(mixer, { output: { sampleRate, channels: matrix.length } });
    },
  };
}

/** For each output channel, the input channel that it takes: `[1, 0]` swaps left and right. */
export function channelMap(map: readonly number[]): AudioProcessor {
  if (!Array.isArray(map) || !map.length || !map.every((from) => Number.isInteger(from) && from >= 0))
    refuse('the channel map', map, 'an array of channel numbers, counted from 0');
  return {
    configure(input, job) {
      checkNumber('a channel in the map', Math.max(...map), [0, input.channels - 1, 'one']);
      if (map.length === input.channels && map.every((from, to) => from === to)) return undefined;
      const rows = map.map((from) => Array.from({ length: input.channels }, (_, i) => Number(i === from)));
      return channelMatrix(rows).configure(input, job);
    },
  };
}

/** Changes speed and pitch, each on its own. n frames become exactly round(n ÷ speed). */
export function stretch(options: StretchOptions): AudioProcessor {
  checkNumbers('the stretch', options, { speed: undefined, pitch: [-24, 24, 'semitones'] });
  const { speed = 1, pitch = 0 } = options;
  const segments = Array.isArray(speed) ? speed : [{ start: 0, speed }];
  checkTimeline('speed', segments, 'start', 'speed', SPEED);
  return {
    configure: async (input, job) =>
      pitch || segments.some((segment) => segment.speed !== 1)
        ? (await import('./effects/speed-and-pitch.js')).SpeedAndPitch.create(input, job, segments, pitch)
        : undefined,
  };
}

/** Shortens every longer silence to `keep` seconds. */
export function skipSilence(options: SilenceOptions = {}): AudioProcessor {
  checkNumbers('skipSilence', options, SILENCE);
  return {
    configure: async (input, job) =>
      (await import('./effects/silence.js')).createSkipper(input, job, options),
  };
}

/** Removes the silence before the first sound and after the last. */
export function trimSilence(options: SilenceOptions = {}): AudioProcessor {
  checkNumbers('trimSilence', options, SILENCE);
  return {
    configure: async (input, job) =>
      (await import('./effects/silence.js')).createTrimmer(input, job, options),
  };
}

/** Turns the sound down smoothly, just before it would pass the ceiling. It adds no delay. */
export function limiter(options: LimiterOptions = {}): AudioProcessor {
  checkNumbers('limiter', options, { ceiling: LEVEL, truePeak: undefined });
  return {
    configure: async (input, job) =>
      (await import('./effects/limiter.js')).Limiter.create(input, job, options),
  };
}

/** Leaves the sound as it is, and reports its loudness by EBU R128 when the stream ends. */
export function loudnessMeter(report: (loudness: Loudness) => void): AudioProcessor {
  if (typeof report !== 'function') refuse("the meter's argument", report, 'a function');
  return {
    configure: async (input, job) =>
      (await import('./effects/loudness-meter.js')).LoudnessMeter.create(input, job, report),
  };
}
