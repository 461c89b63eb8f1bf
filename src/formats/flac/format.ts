import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

export const flacInput: InputFormat = {
  name: 'flac',
  recognise: (head) => hasMagic(head, 'fLaC'),
  open: async (input, context) => (await import('./source.js')).openFlac(input, context),
};

export const flacOutput: OutputFormat = {
  name: 'flac',
  extensions: ['flac'],
  mimeType: 'audio/flac',
  kind: 'flac',
  codecFor: () => 'flac',
  holds: ({ codec }) => codec === 'flac',
  create: async (sink, options, context) =>
    new (await import('./target.js')).FlacTarget(sink, options, context),
};
