import { latin1 } from '../../bitstream/byte-reader.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

/** QuickTime files and bare fragments have no `ftyp`. */
const FIRST_BOXES = ['ftyp', 'moov', 'mdat', 'free', 'skip', 'wide', 'pnot', 'styp', 'sidx', 'moof'];

export const mp4Input: InputFormat = {
  name: 'mp4',
  recognise: (head) =>
    FIRST_BOXES.includes(latin1(head, 4, 8)) && (head[0] < 0x20 || latin1(head, 4, 8) === 'mdat'),
  open: async (input, context) => (await import('./source.js')).Mp4Source.open(input, context),
};

const AMR = ['amr-nb', 'amr-wb'];

function flavour(
  name: 'm4a' | 'mp4' | '3gp',
  extensions: string[],
  mimeType: string,
  codecs: string[],
): OutputFormat {
  const format: OutputFormat = {
    name,
    extensions,
    mimeType,
    kind: 'mp4',
    multitrack: name !== 'm4a',
    statesTrim: () => true,
    codecFor: ({ codec }) => (name === '3gp' && AMR.includes(codec) ? codec : 'aac'),
    holds: ({ codec }) => codecs.includes(codec),
    create: async (sink, options, context) =>
      new (await import('./muxer.js')).Mp4Muxer(sink, format, options, context),
  };
  return format;
}

export const mp4Outputs: readonly OutputFormat[] = [
  flavour('m4a', ['m4a', 'm4b', 'm4r'], 'audio/mp4', ['aac', 'alac', 'opus', 'flac']),
  flavour('mp4', ['mp4'], 'audio/mp4', ['aac', 'alac', 'opus', 'flac', 'mp3', ...AMR]),
  flavour('3gp', ['3gp', '3gpp', '3ga'], 'audio/3gpp', ['aac', ...AMR]),
];
