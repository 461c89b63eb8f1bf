// Raw AC-3, E-AC-3, AC-4 and TrueHD. A packet is an access unit, with its sync header.
import { describeAc3 } from '../../bitstream/ac3.js';
import { describeAc4 } from '../../bitstream/ac4-config.js';
import { AC4_FRAME_SAMPLES, parseAc4Frame } from '../../bitstream/ac4.js';
import { describeTrueHd, hasMajorSync, trueHdRate } from '../../bitstream/truehd.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { dolbyScanModule } from '../../wasm/dolby-scan.js';
import { Scanner } from '../syncframes/scanner.js';
import { type FrameReader, type Framing, SyncframeSource } from '../syncframes/source.js';
import { readOuterTags } from '../tags/outer.js';
import type { DolbyFamily } from './format.js';

type Sound = Omit<AudioTrack, 'type' | 'timescale'>;

/** More than the lookahead of assembly/scan/whole-frames.ts. */
const PIPE_WINDOW = 1 << 17;

const markKeys =
  (isKey: (data: Uint8Array, at: number) => boolean | undefined) =>
  (frames: PacketBatch): PacketBatch => ({
    ...frames,
    key: Uint8Array.from(frames.offset.subarray(0, frames.count), (at) => (isKey(frames.data, at) ? 1 : 0)),
  });

function soundOf(family: DolbyFamily, unit: Uint8Array): Sound | undefined {
  const stream: Partial<Sound> | undefined = { ac3: describeAc3, ac4: describeAc4, truehd: describeTrueHd }[
    family
  ](unit);
  if (!stream) return undefined;
  const { codec = family, sampleRate, channels, config, atmos } = stream;
  return { codec, sampleRate: sampleRate!, channels: channels!, config, ...(atmos && { atmos }) };
}

const FRAMINGS: Record<
  DolbyFamily,
  Pick<Framing, 'label' | 'sampleRate' | 'toPackets' | 'keySeconds' | 'listsCutFrame'>
> = {
  ac3: {
    label: 'AC-3',
    listsCutFrame: true,
    sampleRate: (signature) => [48000, 44100, 32000][(signature >> 4) & 3] >> ((signature >> 6) & 3),
  },
  ac4: {
    label: 'AC-4',
    keySeconds: 10,
    // Frames that are not a whole number of samples are counted in fifths.
    sampleRate: (signature) =>
      (signature & 16 ? 48000 : 44100) * (Number.isInteger(AC4_FRAME_SAMPLES[signature & 15]) ? 1 : 5),
    toPackets: markKeys((data, at) => parseAc4Frame(data, at)?.key),
  },
  truehd: {
    label: 'TrueHD',
    keySeconds: 1,
    sampleRate: (signature) => trueHdRate(signature & 15),
    toPackets: markKeys(hasMajorSync),
  },
};

export async function dolbyFrames(family: DolbyFamily): Promise<FrameReader> {
  const pick = ({ ac3: 'scanAc3', ac4: 'scanAc4', truehd: 'scanTrueHd' } as const)[family];
  let format: string | undefined;
  const framing: Framing = {
    ...FRAMINGS[family],
    get format() {
      return format!;
    },
    pipeWindow: PIPE_WINDOW,
    describe(_signature, first) {
      const frames = first();
      for (let row = 0; row < frames.count; row++) {
        const sound = soundOf(family, packetAt(frames, row));
        if (!sound) continue;
        format ??= sound.codec;
        return sound;
      }
      throw new SyncframeError('malformed', `none of its ${framing.label} frames has a whole header.`);
    },
  };
  return { framing, scanner: await Scanner.open(dolbyScanModule, (exports) => exports[pick]) };
}

export async function openDolby(
  family: DolbyFamily,
  input: ByteInput,
  context: JobContext,
): Promise<MediaSource> {
  const { tags } = await readOuterTags(input, context);
  const { scanner, framing } = await dolbyFrames(family);
  return SyncframeSource.open(input, context, scanner, framing, { tags });
}
