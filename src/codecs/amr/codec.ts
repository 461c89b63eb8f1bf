import type { Codec } from '../../pipeline/plugins.js';

const amrCodec = (name: string): Codec => ({
  name,
  // The predictors and comfort noise adapt slowly, and never quite forget where they started.
  preroll: ({ timescale }) => timescale,
  createDecoder: async () => new (await import('./decoder.js')).AmrDecoder(),
});

export const amrCodecs: readonly Codec[] = [
  {
    ...amrCodec('amr-nb'),
    createEncoder: async (options) => new (await import('./encoder.js')).AmrEncoder(options),
  },
  amrCodec('amr-wb'),
];
