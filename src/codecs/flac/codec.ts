import type { Codec } from '../../pipeline/plugins.js';

export const flacCodec: Codec = {
  name: 'flac',
  lossless: true,
  createDecoder: async () => (await import('./decoder.js')).createFlacDecoder(),
  createEncoder: async (options) => new (await import('./encoder.js')).FlacEncoder(options),
};
