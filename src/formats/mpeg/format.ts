import { parseMpegHeader } from '../../bitstream/mpeg.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

const CONFIRMATIONS = 4;
const LARGEST_FRAME = 3456;

/** A free-format frame runs to the next header like its own. */
function freeFormatSize(head: Uint8Array, at: number): number {
  for (let next = at + 24; next < Math.min(head.length, at + LARGEST_FRAME); next++) {
    if (head[next] === 0xff && head[next + 1] === head[at + 1] && (head[next + 2] ^ head[at + 2]) < 4)
      return next - at;
  }
  return 0;
}

/** Several frames in a row anywhere, since junk may come first, or fewer from the very start. */
function recognise(head: Uint8Array): boolean {
  for (let start = head.indexOf(0xff); start >= 0; start = head.indexOf(0xff, start + 1)) {
    const first = parseMpegHeader(head, start);
    let frames = 0;
    let at = start;
    for (
      let header = first;
      header && header.codec === first!.codec && header.sampleRate === first!.sampleRate;
      header = parseMpegHeader(head, at)
    ) {
      const size = header.size || (start === 0 ? freeFormatSize(head, at) : 0);
      if (size === 0) break;
      at += size;
      if (++frames === CONFIRMATIONS) return true;
    }
    if (start === 0 && (frames > 1 || (frames === 1 && at === head.length))) return true;
  }
  return false;
}

export const mpegInput: InputFormat = {
  name: 'mpeg',
  recognise,
  open: async (input, context) => (await import('./source.js')).openMpeg(input, context),
};

export const mp3Output: OutputFormat = {
  name: 'mp3',
  extensions: ['mp3'],
  mimeType: 'audio/mpeg',
  kind: 'mp3',
  codecFor: () => 'mp3',
  holds: ({ codec }) => codec === 'mp3',
  create: async (sink, options) => new (await import('./target.js')).Mp3Target(sink, options),
};
