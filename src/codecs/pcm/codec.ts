import { PCM_CODECS, pcmLayout, PLANAR_PCM } from '../../bitstream/pcm-codec.js';
import type { Codec } from '../../pipeline/plugins.js';

function describe(name: string): Codec {
  const layout = pcmLayout(name)!;
  const decoding: Codec = {
    name,
    lossless: true,
    createDecoder: async () => new (await import('./decoder.js')).PcmDecoder(layout),
  };
  if (layout.encoding === 'alaw' || layout.encoding === 'mulaw') return decoding;
  return {
    ...decoding,
    createEncoder: async (options) => new (await import('./encoder.js')).PcmEncoder(layout, options),
  };
}

/** Uncompressed PCM in every sample format. A-law and µ-law are only decoded. */
export const pcmCodecs: readonly Codec[] = [
  ...PCM_CODECS.map(describe),
  {
    name: PLANAR_PCM,
    createDecoder: async () => (await import('./planar-decoder.js')).createPlanarDecoder(),
  },
];
