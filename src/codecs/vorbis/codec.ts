import type { Codec } from '../../pipeline/plugins.js';

export const vorbisCodec: Codec = {
  name: 'vorbis',
  // A packet overlaps the one before it, and the largest block has 8192 samples.
  preroll: ({ timescale, sampleRate }) => Math.ceil((8192 * timescale) / sampleRate),
  createDecoder: async () => (await import('./decoder.js')).createVorbisDecoder(),
  createEncoder: async (options) => new (await import('./encoder.js')).VorbisEncoder(options),
};
