// Apple's Core Audio Format.
import { parseAacConfig, writeAacConfig } from '../../bitstream/aac-config.js';
import { parseAlacConfig, unwrapAlacCookie } from '../../bitstream/alac.js';
import { ByteReader } from '../../bitstream/byte-reader.js';
import { zeros } from '../../bitstream/fields.js';
import { STREAMINFO_BYTES } from '../../bitstream/flac.js';
import { OPUS_RATE, writeOpusHead } from '../../bitstream/opus.js';
import { decodeText } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PcmFormat } from '../../pipeline/pcm.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import { type AudioTrack, checkSoundFormat } from '../../pipeline/track.js';
import { compressedBlocks, pcmBlocks } from '../apple-codecs.js';
import { BlockSource } from '../block-source.js';
import { readBody } from '../chunks.js';
import { parseEsDescriptor } from '../../bitstream/es-descriptor.js';
import { addText, type TagNames, tagNamed } from '../tags/fields.js';
import { WalkedSource } from '../walked-source.js';
import { parsePacketTable, TableWalker } from './packet-table.js';

const INFO_KEYS: TagNames = {
  title: 'title',
  artist: 'artist',
  album: 'album',
  composer: 'composer',
  genre: 'genre',
  comments: 'comment',
  comment: 'comment',
  copyright: 'copyright',
  year: 'date',
  date: 'date',
  'recorded date': 'date',
  'track number': 'track',
  track: 'track',
};
const [IS_FLOAT, IS_LITTLE_ENDIAN] = [1, 2];
/** The data chunk starts with an edit count. */
const EDIT_COUNT = 4;

interface Chunks {
  readonly bodies: Map<string, Uint8Array>;
  readonly data?: { start: number; end: number };
}

async function readChunks(input: ByteInput): Promise<Chunks> {
  const bodies = new Map<string, Uint8Array>();
  let data: Chunks['data'];
  for (let position = 8; position < Infinity;) {
    input.seek(position);
    const header = new ByteReader(await input.peek(12));
    if (header.remaining < 12) break;
    const chunk = { id: header.fourcc(), size: header.i64(), start: position + 12 };
    position =
      chunk.size < 0 || (chunk.id === 'data' && chunk.size <= EDIT_COUNT)
        ? Infinity
        : chunk.start + chunk.size;
    if (chunk.id === 'data') {
      data ??= { start: chunk.start + EDIT_COUNT, end: position };
      // On a pipe, only a packet table is worth waiting for.
      const hasSteadyPackets = bodies.get('desc')?.subarray(16, 20).some(Boolean);
      if (!input.seekable && (hasSteadyPackets || bodies.has('pakt'))) break;
      input.retain();
    } else if (['desc', 'kuki', 'pakt', 'info'].includes(chunk.id)) {
      bodies.set(chunk.id, (await readBody(input, chunk)).slice());
    }
  }
  return { bodies, data };
}

function readInfo(bytes: Uint8Array = zeros(0)): Tags {
  const tags: Tags = {};
  const texts = decodeText(bytes.subarray(4)).split('\0');
  for (let at = 0; at + 1 < texts.length; at += 2)
    addText(tags, tagNamed(INFO_KEYS, texts[at]), texts[at + 1]);
  return tags;
}

/** The codecs whose packets differ in size. */
function describePackets(
  type: string,
  shape: PcmFormat,
  cookie: Uint8Array = zeros(0),
): Pick<AudioTrack, 'codec' | 'sampleRate' | 'channels' | 'bitDepth' | 'config'> {
  if (/^aac[ hp]$/.test(type)) {
    const config =
      (cookie[0] === 3 ? parseEsDescriptor(cookie).config : cookie.length > 0 ? cookie : undefined) ??
      writeAacConfig(shape.sampleRate, shape.channels);
    return {
      ...shape,
      codec: 'aac',
      config,
      channels: parseAacConfig(config).outputChannels || shape.channels,
    };
  }
  if (type === 'alac') {
    const config = unwrapAlacCookie(cookie);
    return { ...shape, codec: 'alac', config, bitDepth: parseAlacConfig(config).bitDepth };
  }
  if (type === 'opus') {
    const config = writeOpusHead({
      channels: shape.channels,
      preSkip: 0,
      inputSampleRate: shape.sampleRate,
      outputGain: 0,
      mappingFamily: 0,
      mapping: zeros(0),
    });
    return { ...shape, codec: 'opus', config, sampleRate: OPUS_RATE };
  }
  if (type === 'flac') return { ...shape, codec: 'flac', config: cookie.slice(16, 16 + STREAMINFO_BYTES) };
  if (type === 'samr') return { ...shape, codec: 'amr-nb' };
  return /^\.mp[123]$/.test(type) ? { ...shape, codec: type.slice(1) } : compressedBlocks(shape, type).track;
}

export async function openCaf(input: ByteInput, context: JobContext): Promise<MediaSource> {
  const { bodies, data } = await readChunks(input);
  if (!bodies.has('desc') || !data)
    throw new SyncframeError(
      'malformed',
      `it has no '${data ? 'desc' : 'data'}' chunk. It may be cut off, or damaged.`,
    );
  const description = new ByteReader(bodies.get('desc')!, "its 'desc' chunk");
  const [sampleRate, type] = [Math.round(description.f64()), description.fourcc()];
  const [flags, packetBytes, packetFrames, channels, bits] = Array.from({ length: 5 }, () =>
    description.u32(),
  );
  const shape = { sampleRate, channels };
  checkSoundFormat(shape);
  const tags = readInfo(bodies.get('info'));
  const listed = bodies.get('pakt');

  if (['lpcm', 'ulaw', 'alaw', 'ima4'].includes(type)) {
    const layout = {
      encoding: flags & IS_FLOAT ? 'f' : 's',
      bytes: packetBytes / channels,
      bigEndian: !(flags & IS_LITTLE_ENDIAN),
    } as const;
    const blocks = type === 'lpcm' ? pcmBlocks(shape, layout, bits) : compressedBlocks(shape, type);
    const frames = listed && listed.length >= 16 ? new ByteReader(listed.subarray(8)).u64() : undefined;
    return BlockSource.open(input, context, { ...blocks, ...data, format: 'caf', tags, frames });
  }

  const sound = describePackets(type, shape, bodies.get('kuki'));
  if (!listed && packetBytes === 0)
    throw new SyncframeError(
      'malformed',
      "it has no 'pakt' chunk, so the recording was never finished, or the file is cut off.",
    );
  const { samples, validFrames, primingFrames } = parsePacketTable(
    listed ?? zeros(24),
    packetBytes,
    packetFrames,
    data.start,
    input,
  );
  while (
    samples.count > 0 &&
    samples.position[samples.count - 1] + samples.size[samples.count - 1] > (input.size ?? Infinity)
  ) {
    samples.count--;
    context.warn('the file is cut off. All the whole packets that it holds were read.');
  }
  const duration = Math.max(0, Math.min(validFrames || Infinity, samples.end - primingFrames));
  const bitrate = Math.round((8 * samples.byteLength() * sampleRate) / (samples.end || 1));
  const track: AudioTrack = {
    ...sound,
    type: 'audio',
    timescale: sampleRate,
    duration,
    packetCount: samples.count,
    bitrate,
  };
  const restart = (): TableWalker =>
    new TableWalker(input, samples, { delay: primingFrames, sampleRate }, context);
  return new WalkedSource(input, context, {
    format: 'caf',
    tracks: [track],
    tags,
    walker: restart(),
    restart,
  });
}
