import { parseStreamInfo } from '../../bitstream/flac.js';
import type { Decoder } from '../../pipeline/stages.js';
import { flacDecoderModule } from '../../wasm/flac-decoder.js';
import { BlockDecoder } from '../block-decoder.js';

export const createFlacDecoder = (): Decoder =>
  new BlockDecoder('FLAC', async ({ config }, context) => {
    const { sampleRate, channels, bitDepth } = parseStreamInfo(config);
    return {
      wasm: await flacDecoderModule.instanceFor(context),
      sampleRate,
      channels,
      setting: bitDepth,
      longest: 65536,
    };
  });
