import { pcmLayout } from '../bitstream/pcm-codec.js';
import type { PcmFormat } from '../pipeline/pcm.js';
import type { InputFormat } from '../pipeline/plugins.js';
import { BlockSource } from './block-source.js';

/** Samples with no header: interleaved frames, or `packetFrames` at a time of each channel in turn. */
export function rawPcmFormat(
  codec: string,
  { sampleRate, channels }: PcmFormat,
  packetFrames = 1,
): InputFormat {
  const bytes = pcmLayout(codec)?.bytes;
  const frameBytes = (bytes ?? 4) * channels;
  return {
    name: 'pcm',
    recognise: () => true,
    open: (input, context) =>
      BlockSource.open(input, context, {
        format: 'pcm',
        track: { codec, sampleRate, channels, bitDepth: bytes && bytes * 8 },
        tags: {},
        blockBytes: frameBytes * packetFrames,
        blockFrames: packetFrames,
        framesInPart: (part) => Math.floor(part / frameBytes),
        start: 0,
        end: Infinity,
      }),
  };
}
