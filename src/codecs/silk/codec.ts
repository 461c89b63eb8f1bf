import type { Codec } from '../../pipeline/plugins.js';

export const silkCodec: Codec = {
  name: 'silk',
  preroll: ({ timescale }) => timescale,
  createDecoder: async () => new (await import('./decoder.js')).SilkDecoder(),
};
