import type { Mixer } from './mixer.js';
import type { AudioMixerOptions } from './mixer-options.js';

/** Sums any number of sources, each with its own start, format and volume. */
export type AudioMixer<Format extends 'f32' | 's16' = 'f32'> = Mixer<Format>;

export const AudioMixer = {
  /** Loads the mixer's code, and makes one with this output. */
  async create<Format extends 'f32' | 's16' = 'f32'>(
    options: AudioMixerOptions<Format>,
  ): Promise<AudioMixer<Format>> {
    return (await import('./mixer.js')).Mixer.create(options, { warn() {} });
  },
};
