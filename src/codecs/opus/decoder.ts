import { OPUS_RATE, parseOpusHead } from '../../bitstream/opus.js';
import { toWavOrder } from '../../bitstream/vorbis.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Decoder } from '../../pipeline/stages.js';
import { type AudioTrack, checkSoundFormat } from '../../pipeline/track.js';
import { LibraryDecoder, type PacketEngine, quietly } from '../library-decoder.js';
import { SharedMemory } from '../shared-memory.js';

/** The library's input buffer, for each channel: 120 ms at 256 kb/s. */
const LARGEST_PACKET = 3840;
const SILENT_CHANNEL = 255;
const AMBISONIC_PROJECTION = 3;

const memory = new SharedMemory();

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
    table.every((index) => index < streamCount + coupledStreamCount || index === SILENT_CHANNEL);
  if (!isValid) throw new SyncframeError('malformed', 'its Opus header has an impossible channel mapping.');
  const { OpusDecoder } = await import('opus-decoder');
  const settings = { channels, streamCount, coupledStreamCount, channelMappingTable: table };
  const library = await memory.create(context, () => new OpusDecoder(settings), channels > 8);
  const gain = 10 ** (outputGain / 256 / 20);
  return {
    sampleRate: OPUS_RATE,
    channels,
    decode(packet) {
      if (packet.length === 0 || packet.length > LARGEST_PACKET * channels) return undefined;
      const { channelData, errors } = quietly(() => library.decodeFrame(packet));
      if (errors.length > 0) return undefined;
      const rows = gain === 1 ? channelData : channelData.map((row) => row.map((sample) => sample * gain));
      return mappingFamily === 1 ? toWavOrder(rows) : rows;
    },
  };
}

/** Opus, through libopus. */
export const createOpusDecoder = (): Decoder => new LibraryDecoder('Opus', start);
