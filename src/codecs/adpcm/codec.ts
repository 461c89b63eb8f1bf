import type { Codec } from '../../pipeline/plugins.js';

/** In the order of `Kind` in assembly/adpcm.ts. */
export const adpcmCodecs: readonly Codec[] = ['adpcm-ima-wav', 'adpcm-ima-qt', 'adpcm-ms'].map(
  (name, kind) => ({
    name,
    createDecoder: async () => (await import('./decoder.js')).createAdpcmDecoder(kind),
  }),
);
