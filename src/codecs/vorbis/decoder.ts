import { parseVorbisIdentification, splitVorbisHeaders, toWavOrder } from '../../bitstream/vorbis.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Decoder } from '../../pipeline/stages.js';
import { type AudioTrack, checkSoundFormat } from '../../pipeline/track.js';
import { LibraryDecoder, type PacketEngine } from '../library-decoder.js';
import { SharedMemory } from '../shared-memory.js';

/** The library's input buffer. */
const LARGEST_PACKET = 1 << 17;

/** Its method for pages that are already parsed, and as much of their shape as it reads. */
interface PageDecoder {
  decodeOggPages(
    pages: { data: Uint8Array; codecFrames: { data: Uint8Array; header: { vorbisSetup: Uint8Array } }[] }[],
  ): Promise<{ channelData: Float32Array[]; errors: unknown[] }>;
}

const memory = new SharedMemory();

async function start({ config }: AudioTrack, context: JobContext): Promise<PacketEngine> {
  const [identification, , vorbisSetup] = splitVorbisHeaders(config);
  const { sampleRate, channels } = parseVorbisIdentification(identification);
  checkSoundFormat({ sampleRate, channels });
  if (vorbisSetup.length > LARGEST_PACKET)
    throw new SyncframeError(
      'limit',
      `its Vorbis setup header has ${vorbisSetup.length} bytes; at most ${LARGEST_PACKET} are read.`,
    );
  const { OggVorbisDecoder } = await import('@wasm-audio-decoders/ogg-vorbis');
  const library = await memory.create(context, () => new OggVorbisDecoder(), channels > 2);
  const pages = library as unknown as PageDecoder;
  await pages.decodeOggPages([{ data: identification, codecFrames: [] }]);
  const nothing = new Uint8Array(0);
  return {
    sampleRate,
    channels,
    async decode(data) {
      if (data.length === 0) return [];
      if (data.length > LARGEST_PACKET) return undefined;
      const { channelData, errors } = await pages.decodeOggPages([
        { data: nothing, codecFrames: [{ data, header: { vorbisSetup } }] },
      ]);
      return errors.length > 0 ? undefined : toWavOrder(channelData);
    },
  };
}

/** Vorbis, through libvorbis. */
export const createVorbisDecoder = (): Decoder => new LibraryDecoder('Vorbis', start);
