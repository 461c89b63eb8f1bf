import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

export const amrInput: InputFormat = {
  name: 'amr',
  recognise: (head) => hasMagic(head, '#!AMR'),
  open: async (input, context) => (await import('./source.js')).openAmr(input, context),
};

export const amrOutput: OutputFormat = {
  name: 'amr',
  extensions: ['amr', 'awb'],
  mimeType: 'audio/amr',
  kind: 'amr',
  codecFor: ({ codec }) => (codec === 'amr-wb' ? codec : 'amr-nb'),
  holds: ({ codec }) => codec === 'amr-nb' || codec === 'amr-wb',
  create: async (sink) => new (await import('./target.js')).AmrTarget(sink),
};
