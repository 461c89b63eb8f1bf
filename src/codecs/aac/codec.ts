import type { JobContext } from '../../pipeline/context.js';
import type { Codec } from '../../pipeline/plugins.js';
import type { AudioTrack } from '../../pipeline/track.js';

/** After a config's first two bytes: syncExtensionType, the SBR object type, and sbrPresentFlag 0. */
export const NO_SBR = Uint8Array.of(0x56, 0xe5, 0x00);

/** HE-AAC that is not signalled shows only a core at half its rate. */
const mayHoldSbr = ({ sampleRate, config }: AudioTrack): boolean =>
  sampleRate <= 24000 && config?.subarray(2).join() !== NO_SBR.join();
/** The object types that signal SBR first. Others can do so in bytes after the core's two. */
const signalsSbr = ({ config = new Uint8Array(2) }: AudioTrack): boolean =>
  [5, 29].includes(config[0] >> 3) || (config.length > 4 && config[4] >= 0x80);

export const aacCodec: Codec = {
  name: 'aac',
  // A frame overlaps the one before it. SBR also waits for its header, which comes about twice a second.
  preroll: (track) =>
    Math.ceil(
      Math.max(signalsSbr(track) || mayHoldSbr(track) ? 1 : 0, 2048 / track.sampleRate) * track.timescale,
    ),
  hidesFormat: (track) => mayHoldSbr(track) || (signalsSbr(track) && track.channels === 1),
  createDecoder: async () => new (await import('./decoder.js')).AacDecoder(),
  createEncoder: async (options) => new (await import('./encoder.js')).AacEncoder(options),
};

/** Makes a function that gives the length of each raw_data_block in a payload, or `undefined` if it is damaged. */
export const createBlockSplitter = async (
  config: Uint8Array,
  context: JobContext,
): Promise<(payload: Uint8Array, blocks: number) => number[] | undefined> =>
  (await import('./split.js')).createSplitter(config, context);
