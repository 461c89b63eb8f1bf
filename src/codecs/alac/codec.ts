import type { Codec } from '../../pipeline/plugins.js';

export const alacCodec: Codec = {
  name: 'alac',
  lossless: true,
  createDecoder: async () => (await import('./decoder.js')).createAlacDecoder(),
};
