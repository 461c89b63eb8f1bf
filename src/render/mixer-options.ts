import type { PcmFormat } from '../pipeline/pcm.js';
import type { LimiterOptions } from './processors.js';

/** The output of an `AudioMixer`. Times are seconds on its own timeline, each rounded to the nearest frame. */
export interface AudioMixerOptions<Format extends 'f32' | 's16' = 'f32'> extends PcmFormat {
  /** The time of the first frame of output. 0 by default. */
  readonly startTime?: number;
  /** Where the output ends. Without one, it ends with the last source. */
  readonly endTime?: number;
  /** `f32` by default. */
  readonly sampleFormat?: Format;
  /** Turns peaks down smoothly, rather than clip them. */
  readonly limiter?: boolean | LimiterOptions;
  /** `false` lets floats pass ±1. */
  readonly clip?: boolean;
}

/** A source, in any format. Sound from before the mixer's position is dropped. */
export interface MixerSource extends PcmFormat {
  /** By default, the mixer's position. */
  readonly startTime?: number;
  /** A linear gain. 1 by default. */
  readonly volume?: number;
}

export interface VolumeChange {
  /** When the change begins. By default, at the mixer's position. */
  readonly at?: number;
  /** How many seconds it takes. By default 0.01, or none if the source has not started. */
  readonly ramp?: number;
}

/** Planar samples, as floats or 16-bit integers. */
export interface MixerBlock<Format extends 'f32' | 's16' = 'f32'> {
  readonly sampleRate: number;
  readonly channels: readonly (Format extends 's16' ? Int16Array : Float32Array)[];
}
