import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

export type DolbyFamily = 'ac3' | 'ac4' | 'truehd';

const CONFIRMATIONS = 3;
const word = (head: Uint8Array, at: number): number => (head[at] << 8) | head[at + 1];

/** Enough of each header to find the next. AC-3's size needs a table, so its next sync word is searched for. */
const NEXT_FRAME: Record<DolbyFamily, (head: Uint8Array, at: number) => number> = {
  ac3(head, at) {
    if (word(head, at) !== 0x0b77 || head[at + 5] >> 3 > 16) return 0;
    if (head[at + 5] >> 3 > 10) return at + 2 * ((word(head, at + 2) & 0x7ff) + 1);
    for (let next = at + 128; next <= at + 3840; next += 2)
      if (next === head.length || (word(head, next) === 0x0b77 && (head[next + 4] ^ head[at + 4]) < 0x40))
        return next;
    return 0;
  },
  ac4: (head, at) =>
    (word(head, at) | 1) === 0xac41 ? at + 4 + word(head, at + 2) + 2 * (head[at + 1] & 1) : 0,
  truehd: (head, at) =>
    word(head, at + 4) === 0xf872 && word(head, at + 6) === 0x6fba && word(head, at + 12) === 0xb752
      ? Infinity
      : 0,
};

/** Frames in a row anywhere, since a capture may start mid-frame, or as many as fit from the start. */
export function dolbyFamily(head: Uint8Array): DolbyFamily | undefined {
  const families = Object.entries(NEXT_FRAME) as [DolbyFamily, typeof NEXT_FRAME.ac3][];
  for (let start = 0; start < head.length; start++) {
    if (head[start] !== 0x0b && head[start] !== 0xac && head[start + 4] !== 0xf8) continue;
    for (const [family, nextFrame] of families) {
      let at = start;
      let frames = 0;
      while (frames < CONFIRMATIONS && at < head.length && (at = nextFrame(head, at)) > 0) frames++;
      if (frames === CONFIRMATIONS || at === Infinity || (start === 0 && at >= head.length)) return family;
    }
  }
  return undefined;
}

export const dolbyInput = (family: DolbyFamily): InputFormat => ({
  name: family,
  recognise: (head) => dolbyFamily(head) === family,
  open: async (input, context) => (await import('./source.js')).openDolby(family, input, context),
});

function rawOutput(codec: string, extensions: string[], mimeType: string): OutputFormat {
  const format: OutputFormat = {
    name: codec,
    extensions,
    mimeType,
    kind: codec,
    codecFor: () => codec,
    holds: (track) => track.codec === codec,
    create: async (sink) => new (await import('./target.js')).DolbyTarget(format, sink),
  };
  return format;
}

export const dolbyOutputs: readonly OutputFormat[] = [
  rawOutput('ac3', ['ac3'], 'audio/ac3'),
  rawOutput('eac3', ['eac3', 'ec3'], 'audio/eac3'),
  rawOutput('ac4', ['ac4'], 'audio/ac4'),
  rawOutput('truehd', ['thd'], 'audio/vnd.dolby.mlp'),
];
