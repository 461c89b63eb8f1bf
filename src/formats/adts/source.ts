import {
  AAC_SAMPLE_RATES,
  parseAacConfig,
  type ProgramConfig,
  readProgramConfig,
  writeAacConfig,
} from '../../bitstream/aac-config.js';
import { BitReader } from '../../bitstream/bit-reader.js';
import { bits, concat, zeros } from '../../bitstream/fields.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import { scanModule } from '../../wasm/scan.js';
import { Scanner } from '../syncframes/scanner.js';
import { type FrameReader, type Framing, SyncframeSource } from '../syncframes/source.js';
import { readOuterTags } from '../tags/outer.js';
import { BlockSplitter } from './blocks.js';
import type { SplitterFactory } from './format.js';
import { CHANNEL_PAIR_ELEMENT, PROGRAM_CONFIG_ELEMENT, programFields } from './program.js';

/** How many frames are searched for a program config element. Any window holds this many of a sane size. */
const PROGRAM_SEARCH = 16;

const samplingIndexOf = (signature: number): number => (signature >> 10) & 15;

/** Packet `index` from its first raw_data_block on: a frame of several still has its header. */
function firstBlock({ data, offset, size }: PacketBatch, index: number): Uint8Array {
  const packet = data.subarray(offset[index], offset[index] + size[index]);
  const hasHeader = packet[0] === 0xff && (packet[1] & 0xf6) === 0xf0;
  return hasHeader ? packet.subarray(packet[1] & 1 ? 7 : 9 + 2 * (packet[6] & 3)) : packet;
}

function findProgram(frames: PacketBatch): ProgramConfig | undefined {
  for (let index = 0; index < Math.min(frames.count, PROGRAM_SEARCH); index++) {
    const reader = new BitReader(firstBlock(frames, index), 'its program config element');
    if (reader.remaining > 48 && reader.read(3) === PROGRAM_CONFIG_ELEMENT) return readProgramConfig(reader);
  }
  return undefined;
}

/** The AudioSpecificConfig that says what the header does. */
function configOf(signature: number, firstFrames: () => PacketBatch): Uint8Array {
  const objectType = ((signature >> 14) & 3) + 1;
  const samplingIndex = samplingIndexOf(signature);
  const sampleRate = AAC_SAMPLE_RATES[samplingIndex];
  const channelConfiguration = (signature >> 6) & 7;
  if (channelConfiguration > 0) return writeAacConfig(sampleRate, channelConfiguration, objectType);
  const frames = firstFrames();
  const program = findProgram(frames);
  if (program) {
    const element = bits(programFields(program, objectType, samplingIndex));
    return concat([writeAacConfig(sampleRate, 0, objectType), element, zeros(1)]);
  }
  // The capture began after the only program config element: go by the first channel element.
  return writeAacConfig(
    sampleRate,
    firstBlock(frames, 0)[0] >> 5 === CHANNEL_PAIR_ELEMENT ? 2 : 1,
    objectType,
  );
}

/** Audio Data Transport Stream, ISO/IEC 14496-3 §1.A.2. */
export async function adtsFrames(context: JobContext, createSplitter: SplitterFactory): Promise<FrameReader> {
  const scanner = await Scanner.open(scanModule, ({ scanAdts }) => scanAdts);
  const splitter = new BlockSplitter(createSplitter, context);
  const framing: Framing = {
    format: 'adts',
    label: 'ADTS',
    packetSamples: 1024,
    sampleRate: (signature) => AAC_SAMPLE_RATES[samplingIndexOf(signature)],
    describe(signature, first) {
      const config = configOf(signature, first);
      const { sampleRate, channels } = parseAacConfig(config);
      return { codec: 'aac', sampleRate, channels, config };
    },
    toPackets: (frames, track) => splitter.split(frames, track),
  };
  return { scanner, framing };
}

export async function openAdts(
  input: ByteInput,
  context: JobContext,
  createSplitter: SplitterFactory,
): Promise<MediaSource> {
  const { tags } = await readOuterTags(input, context);
  const { scanner, framing } = await adtsFrames(context, createSplitter);
  return SyncframeSource.open(input, context, scanner, framing, { tags });
}
