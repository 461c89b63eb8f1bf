import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat } from '../../pipeline/plugins.js';

export const cafInput: InputFormat = {
  name: 'caf',
  recognise: (head) => hasMagic(head, 'caff\0\x01'),
  open: async (input, context) => (await import('./source.js')).openCaf(input, context),
};
