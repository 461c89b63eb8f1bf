import type { Codec } from '../../pipeline/plugins.js';

export const dolbyCodecs: readonly Codec[] = ['ac3', 'eac3'].map((name) => ({
  name,
  preroll: ({ timescale, sampleRate }) => Math.ceil((1536 * timescale) / sampleRate),
  createDecoder: async () => (await import('./decoder.js')).createDolbyDecoder(),
}));
