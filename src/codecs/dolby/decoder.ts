import { SyncframeError } from '../../error.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { LibraryDecoder, type PacketEngine, quietly } from '../library-decoder.js';

async function loadPeer(): Promise<typeof import('@audio/decode-eac3')> {
  // Inside `try`, bundlers let a missing package pass.
  try {
    return await import('@audio/decode-eac3');
  } catch (cause) {
    const message =
      'its sound is AC-3 or E-AC-3 (Dolby Digital). To decode that, run `npm install @audio/decode-eac3`.';
    throw new SyncframeError('unsupported', message, { cause });
  }
}

async function start({ sampleRate, channels }: AudioTrack): Promise<PacketEngine> {
  const library = await (await loadPeer()).decoder();
  return {
    sampleRate,
    channels,
    decode(packet) {
      const { channelData } = quietly(() => library.decode(packet));
      library.flush();
      return channelData.length > 0 ? channelData : undefined;
    },
    free: () => library.free(),
  };
}

/** AC-3 and E-AC-3, through an optional peer. */
export const createDolbyDecoder = (): Decoder => new LibraryDecoder('AC-3', start);
