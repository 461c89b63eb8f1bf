import { pcmCodec, type PcmLayout } from '../bitstream/pcm-codec.js';
import type { PcmFormat } from '../pipeline/pcm.js';
import type { BlockLayout } from './block-source.js';

export type BlockFormat = Pick<BlockLayout, 'track' | 'blockBytes' | 'blockFrames'>;

const NAMES: Record<string, string> = { 'gsm ': 'gsm', agsm: 'gsm', qclp: 'qcelp' };

export function pcmBlocks(shape: PcmFormat, layout: PcmLayout, bits: number): BlockFormat {
  const codec = pcmCodec(layout) ?? `${bits}-bit PCM`;
  return {
    track: { ...shape, codec, bitDepth: layout.encoding.length > 1 ? undefined : bits },
    blockBytes: layout.bytes * shape.channels,
    blockFrames: 1,
  };
}

/** The compression types that AIFF-C and CAF share. One that is not known is only named. */
export function compressedBlocks(shape: PcmFormat, type: string): BlockFormat {
  const name = type.toLowerCase();
  if (name === 'ulaw' || name === 'alaw')
    return pcmBlocks(shape, { encoding: name === 'ulaw' ? 'mulaw' : name, bytes: 1, bigEndian: false }, 8);
  if (name === 'ima4')
    return { track: { ...shape, codec: 'adpcm-ima-qt' }, blockBytes: 34 * shape.channels, blockFrames: 64 };
  return {
    track: { ...shape, codec: Object.hasOwn(NAMES, name) ? NAMES[name] : type.trim() },
    blockBytes: 1,
    blockFrames: 1,
  };
}
