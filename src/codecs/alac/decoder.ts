import { parseAlacConfig } from '../../bitstream/alac.js';
import { SyncframeError } from '../../error.js';
import type { Decoder } from '../../pipeline/stages.js';
import { alacModule } from '../../wasm/alac.js';
import { BlockDecoder } from '../block-decoder.js';

export const createAlacDecoder = (): Decoder =>
  new BlockDecoder('ALAC', async ({ config, sampleRate }, context) => {
    const { frameLength, bitDepth, historyRate, initialHistory, riceLimit, channels } =
      parseAlacConfig(config);
    if (
      frameLength < 1 ||
      frameLength > 1 << 16 ||
      ![16, 20, 24, 32].includes(bitDepth) ||
      channels > 8 ||
      riceLimit > 31
    ) {
      throw new SyncframeError(
        'malformed',
        `its ALAC config has ${channels} channels of ${bitDepth} bits in frames of ${frameLength}.`,
      );
    }
    const wasm = await alacModule.instanceFor(context);
    const setting = wasm.exports.createDecoder(frameLength, bitDepth, historyRate, initialHistory, riceLimit);
    return { wasm, sampleRate, channels, setting, longest: frameLength, release: () => wasm.free(setting) };
  });
