import type { Decoder } from '../../pipeline/stages.js';
import { adpcmModule } from '../../wasm/adpcm.js';
import { BlockDecoder } from '../block-decoder.js';

/** The predictors that every Microsoft ADPCM file starts its list with. */
const STANDARD_PAIRS = Int16Array.of(256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232);
const PAIRS_BYTES = 256 * 4;
/** A block has at most 65,535 bytes, of two samples each. */
const LONGEST_BLOCK = 1 << 17;

/** A Microsoft ADPCM track's `config` is its coefficient pairs. */
export const createAdpcmDecoder = (kind: number): Decoder =>
  new BlockDecoder('ADPCM', async ({ config, sampleRate, channels }, context) => {
    const wasm = await adpcmModule.instanceFor(context);
    const pairs =
      config && config.length >= STANDARD_PAIRS.byteLength
        ? config.subarray(0, PAIRS_BYTES)
        : new Uint8Array(STANDARD_PAIRS.buffer);
    const setting = wasm.allocate(8 + PAIRS_BYTES + 8 * channels);
    wasm.i32(setting, 2).set([kind, pairs.length >> 2]);
    wasm.u8(setting + 8, pairs.length).set(pairs);
    return {
      wasm,
      sampleRate,
      channels,
      setting,
      longest: Math.ceil(LONGEST_BLOCK / channels),
      release: () => wasm.free(setting),
    };
  });
