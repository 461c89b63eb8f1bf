import type { InputFormat } from '../../pipeline/plugins.js';
import type { SplitterFactory } from '../adts/format.js';

export const SYNC_BYTE = 0x47;
/** Plain packets, those of Blu-ray and AVCHD with a timestamp, and those with error correction. */
const STRIDES = [188, 192, 204];
const CONFIRMATIONS = 5;

/** Where the first of several packets in a row starts, and how far apart they are. */
export function findPackets(
  bytes: Uint8Array,
  from = 0,
  limit = bytes.length,
  strides = STRIDES,
): { start: number; stride: number } | undefined {
  for (
    let start = bytes.indexOf(SYNC_BYTE, from);
    start >= 0 && start < limit;
    start = bytes.indexOf(SYNC_BYTE, start + 1)
  ) {
    for (const stride of strides) {
      let packets = 1;
      while (packets < CONFIRMATIONS && bytes[start + packets * stride] === SYNC_BYTE) packets++;
      if (packets === CONFIRMATIONS || (packets > 2 && start + packets * stride >= bytes.length))
        return { start, stride };
    }
  }
  return undefined;
}

/** A capture may start mid-packet. Every packet has a payload or an adaptation field. */
function recognise(head: Uint8Array): boolean {
  const found = findPackets(head, 0, 2 * STRIDES.at(-1)!);
  return (
    found !== undefined &&
    [0, 1, 2].every((packet) => (head[found.start + packet * found.stride + 3] & 0x30) > 0)
  );
}

export const mpegTsInput = (createSplitter: SplitterFactory): InputFormat => ({
  name: 'mpegts',
  recognise,
  open: async (input, context) => (await import('./source.js')).openMpegTs(input, context, createSplitter),
});
