import type { Codec } from '../../pipeline/plugins.js';

export const opusCodec: Codec = {
  name: 'opus',
  // RFC 7845 asks for 80 ms. Band energies take longer to settle to the last bit.
  preroll: ({ timescale }) => Math.ceil(0.4 * timescale),
  createDecoder: async () => (await import('./decoder.js')).createOpusDecoder(),
  createEncoder: async (options) => new (await import('./encoder.js')).OpusEncoder(options),
};
