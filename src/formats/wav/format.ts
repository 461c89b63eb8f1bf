import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

const HELD = ['u8', 's16le', 's24le', 's32le', 'f32le', 'f64le', 'alaw', 'mulaw'].map(
  (name) => `pcm-${name}`,
);

export const wavInput: InputFormat = {
  name: 'wav',
  recognise: (head) =>
    ['RIFF', 'RIFX', 'RF64', 'BW64'].some((magic) => hasMagic(head, magic)) && hasMagic(head, 'WAVE', 8),
  open: async (input, context) => (await import('./source.js')).openWav(input, context),
};

export const wavOutput: OutputFormat = {
  name: 'wav',
  extensions: ['wav', 'wave'],
  mimeType: 'audio/wav',
  kind: 'wav',
  codecFor: ({ codec, bitDepth = 16 }) =>
    codec.startsWith('pcm-f')
      ? `pcm-f${bitDepth}le`
      : `pcm-s${bitDepth > 24 ? 32 : bitDepth > 16 ? 24 : 16}le`,
  holds: ({ codec }) => HELD.includes(codec),
  create: async (sink, options) => new (await import('./target.js')).WavTarget(sink, options),
};
