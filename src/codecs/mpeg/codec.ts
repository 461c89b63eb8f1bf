import type { Codec } from '../../pipeline/plugins.js';

const layer = (name: string): Codec => ({
  name,
  // A layer III frame's data may start 511 bytes before it, which is many frames at a low bitrate.
  preroll: ({ sampleRate, timescale }) =>
    Math.ceil(
      ((name !== 'mp3' ? 2304 : sampleRate >= 32000 ? 12 * 1152 : 32 * 576) * timescale) / sampleRate,
    ),
  createDecoder: async () => new (await import('./decoder.js')).MpegDecoder(),
});

export const mpegCodecs: readonly Codec[] = [
  {
    ...layer('mp3'),
    createEncoder: async (options) => new (await import('./encoder.js')).Mp3Encoder(options),
  },
  layer('mp2'),
  layer('mp1'),
];
