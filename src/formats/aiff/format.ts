import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat } from '../../pipeline/plugins.js';

export const aiffInput: InputFormat = {
  name: 'aiff',
  recognise: (head) => hasMagic(head, 'FORM') && (hasMagic(head, 'AIFF', 8) || hasMagic(head, 'AIFC', 8)),
  open: async (input, context) => (await import('./source.js')).openAiff(input, context),
};
