import { parseAacConfig } from '../../bitstream/aac-config.js';
import type { JobContext } from '../../pipeline/context.js';
import { aacDecoderModule } from '../../wasm/aac-decoder.js';
import { Scratch } from '../../wasm/scratch.js';

/** Blocks have no length of their own, so each is parsed to find the next. */
export async function createSplitter(
  configBytes: Uint8Array,
  context: JobContext,
): Promise<(payload: Uint8Array, blocks: number) => number[] | undefined> {
  const { samplingIndex, channels, sampleRate } = parseAacConfig(configBytes);
  const wasm = await aacDecoderModule.instanceFor(context);
  const decoder = wasm.exports.createDecoder(samplingIndex, channels, sampleRate, false, false);
  const scratch = new Scratch(wasm);
  return (payload, blocks) => {
    const data = scratch.load(payload);
    const lengths = [];
    for (let at = 0; lengths.length < blocks;) {
      const length = wasm.exports.measureBlock(decoder, data + at, payload.length - at);
      if (length === 0) return undefined;
      lengths.push(length);
      at += length;
    }
    return lengths;
  };
}
