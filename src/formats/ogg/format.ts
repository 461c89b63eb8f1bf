import { hasMagic } from '../../bitstream/byte-reader.js';
import type { InputFormat, OutputFormat } from '../../pipeline/plugins.js';

export const oggInput: InputFormat = {
  name: 'ogg',
  recognise: (head) => hasMagic(head, 'OggS\0'),
  open: async (input, context) => (await import('./source.js')).openOgg(input, context),
};

/** The first of `codecs` is the usual one. */
function flavour(name: string, extensions: string[], codecs: string[]): OutputFormat {
  const format: OutputFormat = {
    name,
    extensions,
    mimeType: 'audio/ogg',
    kind: 'ogg',
    statesTrim: ({ codec }) => codec === 'opus',
    codecFor: () => codecs[0],
    holds: ({ codec }) => codecs.includes(codec),
    create: async (sink, options) => (await import('./target.js')).OggTarget.create(format, sink, options),
  };
  return format;
}

export const oggOutputs: readonly OutputFormat[] = [
  flavour('ogg', ['ogg', 'oga'], ['vorbis', 'opus']),
  flavour('opus', ['opus'], ['opus']),
];
