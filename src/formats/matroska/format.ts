import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

export const matroskaInput: InputFormat = {
  name: 'matroska',
  recognise: (head) => hasMagic(head, '\x1a\x45\xdf\xa3'),
  open: async (input, context) => (await import('./source.js')).openMatroska(input, context),
};

export const webmOutput: OutputFormat = {
  name: 'webm',
  extensions: ['webm', 'weba'],
  mimeType: 'audio/webm',
  kind: 'webm',
  multitrack: true,
  statesTrim: ({ codec }) => codec === 'opus',
  codecFor: ({ codec }) => (codec === 'vorbis' ? codec : 'opus'),
  holds: ({ codec }) => ['opus', 'vorbis', 'vp8', 'vp9', 'av1'].includes(codec),
  create: async (sink, options, context) =>
    new (await import('./target.js')).WebmTarget(sink, options, context),
};
