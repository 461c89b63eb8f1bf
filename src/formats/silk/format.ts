import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat } from '../../pipeline/plugins.js';

export const SILK_MAGIC = '#!SILK_V3';

/** WeChat puts one byte in front, and QQ sometimes an AMR header as well. */
export const findSilkMagic = (head: Uint8Array): number | undefined =>
  [0, 1, 6, 7].find((at) => hasMagic(head, SILK_MAGIC, at));

export const silkInput: InputFormat = {
  name: 'silk',
  recognise: (head) => findSilkMagic(head) !== undefined,
  open: async (input, context) => (await import('./source.js')).openSilk(input, context),
};
