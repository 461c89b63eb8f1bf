import type { JobContext } from '../../pipeline/context.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

/**
 * Makes a function that gives the byte length of each raw_data_block in a payload, or `undefined` if it is
 * damaged. Without a CRC a frame does not say where its blocks are, so only the codec can tell.
 */
export type SplitterFactory = (
  config: Uint8Array,
  context: JobContext,
) => Promise<(payload: Uint8Array, blocks: number) => number[] | undefined>;

function frameSize(head: Uint8Array, at: number): number {
  if (head[at] !== 0xff || (head[at + 1] & 0xf6) !== 0xf0 || ((head[at + 2] >> 2) & 15) > 12) return 0;
  const size = ((head[at + 3] & 3) << 11) | (head[at + 4] << 3) | (head[at + 5] >> 5);
  return size > 7 ? size : 0;
}

/** Three frames in a row anywhere, since a capture may start mid-frame, or a whole file of fewer. */
function recognise(head: Uint8Array): boolean {
  for (let start = head.indexOf(0xff); start >= 0; start = head.indexOf(0xff, start + 1)) {
    let frames = 0;
    let at = start;
    for (let size; frames < 3 && (size = frameSize(head, at)) && head[at + 2] === head[start + 2]; frames++)
      at += size;
    if (frames === 3 || (start === 0 && (frames === 2 || (frames === 1 && at >= head.length)))) return true;
  }
  return false;
}

export const adtsInput = (createSplitter: SplitterFactory): InputFormat => ({
  name: 'adts',
  recognise,
  open: async (input, context) => (await import('./source.js')).openAdts(input, context, createSplitter),
});

export const adtsOutput: OutputFormat = {
  name: 'adts',
  extensions: ['aac', 'adts'],
  mimeType: 'audio/aac',
  kind: 'adts',
  codecFor: () => 'aac',
  holds: ({ codec }) => codec === 'aac',
  create: async (sink) => new (await import('./target.js')).AdtsTarget(sink),
};
