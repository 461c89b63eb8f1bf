import { OPUS_RATE, parseOpusHead } from '../../bitstream/opus.js';
import { toWavOrder } from '../../bitstream/vorbis.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Decoder } from '../../pipeline/stages.js';
import { type AudioTrack, checkSoundFormat } from '../../pipeline/track.js';
import { opusDecoderModule } from '../../wasm/opus-decoder.js';
import { Scratch } from '../../wasm/scratch.js';
import { LibraryDecoder, type PacketEngine } from '../library-decoder.js';

/** Frames in 120 ms. */
const LONGEST_PACKET = 5760;
/** Where a decoder points to its interleaved samples, which `destroy` forgets. */
const SAMPLES_FIELD = 20;
const SILENT_CHANNEL = 255;
const AMBISONIC_PROJECTION = 3;

async function start({ config }: AudioTrack, context: JobContext): Promise<PacketEngine> {
  const { channels, mappingFamily, mapping, outputGain } = parseOpusHead(config);
  checkSoundFormat({ sampleRate: OPUS_RATE, channels });
  if (mappingFamily === AMBISONIC_PROJECTION)
    throw new SyncframeError(
      'unsupported',
      'its sound is projected ambisonic Opus, which syncframe cannot decode.',
    );
  const [streamCount, coupledStreamCount, ...table] =
    mappingFamily === 0 ? [1, channels - 1, 0, 1].slice(0, 2 + channels) : mapping;
  const isValid =
    table.length === channels &&
    streamCount >= Math.max(1, coupledStreamCount) &&
    streamCount + coupledStreamCount <= SILENT_CHANNEL &&
    table.every((index) => index < streamCount + coupledStreamCount || index === SILENT_CHANNEL);
  if (!isValid) throw new SyncframeError('malformed', 'its Opus header has an impossible channel mapping.');
  const wasm = await opusDecoderModule.instanceFor(context);
  const input = new Scratch(wasm);
  const output = wasm.allocate(4 * LONGEST_PACKET * channels);
  const decoder = wasm.exports.create(
    OPUS_RATE,
    channels,
    streamCount,
    coupledStreamCount,
    input.load(Uint8Array.from(table)),
    0,
    0,
  );
  const gain = 10 ** (outputGain / 256 / 20);
  return {
    sampleRate: OPUS_RATE,
    channels,
    decode(packet) {
      const frames = packet.length && wasm.exports.decode(decoder, input.load(packet), packet.length, output);
      if (frames <= 0) return undefined;
      // Copies, since another decoder may grow the memory while they are lent.
      const channelData = table.map((_, channel) => wasm.f32(output + 4 * frames * channel, frames).slice());
      const rows = gain === 1 ? channelData : channelData.map((row) => row.map((sample) => sample * gain));
      return mappingFamily === 1 ? toWavOrder(rows) : rows;
    },
    free() {
      wasm.free(wasm.u32(decoder + SAMPLES_FIELD, 1)[0]);
      wasm.exports.destroy(decoder);
      wasm.free(output);
      input.free();
    },
  };
}

/** Opus, through libopus. */
export const createOpusDecoder = (): Decoder => new LibraryDecoder('Opus', start);
