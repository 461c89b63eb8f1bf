import { parseAc3Config, parseAc3Frame } from '../../bitstream/ac3.js';
import { concat } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { checkRoomForInstance } from '../../wasm/module.js';
import { LibraryDecoder, type PacketEngine, quietly } from '../library-decoder.js';

const MOST_CORE_CHANNELS = 6;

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

/** The frames of the first programme's own substream. The library decodes no others. */
function coreOf(packet: Uint8Array): Uint8Array {
  const frames = [];
  for (let at = 0, frame; (frame = parseAc3Frame(packet, at)); at += frame.size)
    if (!frame.dependent && frame.substream === 0) frames.push(packet.subarray(at, at + frame.size));
  return concat(frames);
}

async function start(
  { sampleRate, channels, config, codec }: AudioTrack,
  context: JobContext,
): Promise<PacketEngine> {
  const peer = await loadPeer();
  await checkRoomForInstance();
  const library = await peer.decoder();
  const core = Math.min(
    channels,
    codec === 'eac3' && config ? parseAc3Config(codec, config).coreChannels : MOST_CORE_CHANNELS,
  );
  if (core < channels)
    context.warn(`only the ${core}-channel core of its ${channels} channels of E-AC-3 was decoded.`);
  return {
    sampleRate,
    channels: core,
    decode(packet) {
      const { channelData } = quietly(() => library.decode(coreOf(packet)));
      library.flush();
      return channelData.length > 0 ? channelData : undefined;
    },
    free: () => library.free(),
  };
}

/** AC-3 and E-AC-3, through an optional peer. */
export const createDolbyDecoder = (): Decoder => new LibraryDecoder('AC-3', start);
