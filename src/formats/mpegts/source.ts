// MPEG transport streams, ISO/IEC 13818-1.
import { isNalCodec } from '../../bitstream/parameter-sets.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Track } from '../../pipeline/track.js';
import type { SplitterFactory } from '../adts/format.js';
import type { FrameReader } from '../syncframes/source.js';
import { readLeadingTags } from '../tags/outer.js';
import { WalkedSource } from '../walked-source.js';
import { findPackets } from './format.js';
import { CLOCK_RATE, stepBetween } from './pes.js';
import { SoundStream } from './sound-stream.js';
import type { ElementaryStream } from './stream.js';
import { type StreamEntry, UNNAMED } from './tables.js';
import { type Lane, TransportWalker } from './walker.js';

const HEAD_BYTES = 1 << 12;

const SOUND_CODECS = ['aac', 'mp3', 'ac3', 'ac4', UNNAMED];

async function framesOf(
  codec: string,
  context: JobContext,
  createSplitter: SplitterFactory,
): Promise<FrameReader> {
  if (codec === 'aac') return (await import('../adts/source.js')).adtsFrames(context, createSplitter);
  if (codec === 'ac3' || codec === 'ac4') return (await import('../dolby/source.js')).dolbyFrames(codec);
  return (await import('../mpeg/source.js')).mpegFrames();
}

function codecOf([first, second]: Uint8Array): string | undefined {
  if (first === 0xff && second >= 0xe0) return second & 6 ? 'mp3' : 'aac';
  return first === 0x0b && second === 0x77 ? 'ac3' : undefined;
}

async function openPictures({ codec }: StreamEntry): Promise<ElementaryStream | undefined> {
  if (!isNalCodec(codec)) return undefined;
  const [{ PictureStream }, { loadNalSplitter }] = await Promise.all([
    import('./picture-stream.js'),
    import('../../bitstream/annex-b.js'),
  ]);
  return new PictureStream(codec, await loadNalSplitter());
}

/** The earliest timestamp of any stream. */
function firstStampOf(lanes: readonly Lane[]): number | undefined {
  const stamps = lanes.flatMap(({ stream }) => stream?.firstStamp ?? []);
  return stamps.sort((a, b) => stepBetween(b, a))[0];
}

function tracksOf(lanes: readonly Lane[]): Track[] {
  const earliest = firstStampOf(lanes);
  return lanes.map(({ entry: { type, codec, language }, stream }): Track => {
    const named = { codec, language, timescale: CLOCK_RATE };
    if (!stream)
      return type === 'audio'
        ? { ...named, type, sampleRate: 0, channels: 0 }
        : { ...named, type, width: 0, height: 0, rotation: 0 };
    const { track, firstStamp } = stream;
    const startOffset =
      firstStamp === undefined
        ? 0
        : Math.round((stepBetween(earliest!, firstStamp) * track!.timescale) / CLOCK_RATE);
    return { ...track!, language, startOffset, default: true };
  });
}

export async function openMpegTs(
  input: ByteInput,
  context: JobContext,
  createSplitter: SplitterFactory,
): Promise<MediaSource> {
  const { tags } = await readLeadingTags(input, context);
  const { start, stride } = findPackets(await input.peek(HEAD_BYTES))!;
  const transport = {
    start: input.position + start,
    stride,
    async openStream(entry: StreamEntry): Promise<ElementaryStream | undefined> {
      if (entry.type === 'video') return openPictures(entry);
      if (!SOUND_CODECS.includes(entry.codec)) return undefined;
      return new SoundStream((payload) => {
        const codec = entry.codec === UNNAMED ? codecOf(payload) : entry.codec;
        return codec === undefined ? undefined : framesOf(codec, context, createSplitter);
      }, context.warn);
    },
  };
  const restart = (): Promise<TransportWalker> => new TransportWalker(input, context, transport).begin();
  const walker = await restart();
  if (walker.lanes.length === 0)
    throw new SyncframeError(
      'malformed',
      'it is an MPEG transport stream with no audio or video that its tables describe.',
    );
  const stamp = firstStampOf(walker.lanes);
  return new WalkedSource(input, context, {
    origin: stamp && stamp / CLOCK_RATE,
    format: 'mpegts',
    tracks: tracksOf(walker.lanes),
    tags,
    walker,
    restart,
  });
}
