import type { Codec } from '../../pipeline/plugins.js';

export const aacCodec: Codec = {
  name: 'aac',
  // A frame overlaps the one before it.
  preroll: (track) => Math.ceil((2048 * track.timescale) / track.sampleRate),
  createDecoder: async () => new (await import('./decoder.js')).AacDecoder(),
  createEncoder: async (options) => new (await import('./encoder.js')).AacEncoder(options),
};
