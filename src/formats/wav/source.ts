// RIFF WAVE, its big-endian twin RIFX, and RF64 (EBU Tech 3306).
import { ByteReader, hasMagic, latin1 } from '../../bitstream/byte-reader.js';
import { SyncframeError } from '../../error.js';
import { boundedInput } from '../../io/bounded-input.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import { BlockSource } from '../block-source.js';
import { type Chunk, chunkAt, isUnsetSize, readBody, soundContinues } from '../chunks.js';
import { readLeadingTags } from '../tags/outer.js';
import { parseInfo } from './info.js';
import { parseWaveFormat, type WaveFormat } from './wave-format.js';

interface Header {
  format?: WaveFormat;
  data?: { start: number; end: number };
  longSize?: number;
  frames?: number;
  info: Tags;
  id3: Tags;
}

function trailerLength(tail: Uint8Array): number {
  const id3v1 = hasMagic(tail, 'TAG', tail.length - 128) ? 128 : 0;
  const view = new DataView(tail.buffer, tail.byteOffset, tail.length);
  let end = tail.length - id3v1;
  for (const { index } of [...latin1(tail).matchAll(/(LIST|id3 |ID3 |cue )(?=.{4})/gs)].reverse()) {
    const slack = end - (index + 8 + view.getUint32(index + 4, true));
    if (slack === 0 || slack === 1) end = index;
  }
  return tail.length - end;
}

async function readChunk(
  input: ByteInput,
  chunk: Chunk,
  header: Header,
  littleEndian: boolean,
  context: JobContext,
): Promise<void> {
  if (!['fmt ', 'ds64', 'fact', 'LIST', 'id3 ', 'ID3 '].includes(chunk.id)) return;
  const parseId3v2 = /id3/i.test(chunk.id) && (await import('../tags/id3v2-reader.js')).parseId3v2;
  const body = new ByteReader(await readBody(input, chunk), `its '${chunk.id}' chunk`, littleEndian);
  if (parseId3v2) header.id3 = parseId3v2(body.data, context).tags;
  else if (chunk.id === 'fmt ') header.format ??= parseWaveFormat(body);
  else if (chunk.id === 'ds64') header.longSize = [body.u64(), body.u64()][1];
  else if (body.remaining < 4) return;
  else if (chunk.id === 'fact') header.frames = body.u32();
  else if (body.fourcc() === 'INFO') header.info = { ...parseInfo(body, context), ...header.info };
}

async function readHeader(input: ByteInput, context: JobContext): Promise<Header> {
  const header: Header = { info: {}, id3: (await readLeadingTags(input, context)).tags };
  const littleEndian = !hasMagic(await input.peek(4), 'RIFX');
  let chunk = await chunkAt(input, input.position + 12, 0, littleEndian);
  while (chunk) {
    let { size } = chunk;
    if (chunk.id === 'data' && !header.data) {
      size = isUnsetSize(size) && chunk.start + size !== input.size ? header.longSize || Infinity : size;
      header.data = { start: chunk.start, end: chunk.start + size };
      if (size === Infinity || (header.format && !input.seekable)) break;
      input.retain();
    } else if (header.data && !/^[ -~]{4}$/.test(chunk.id)) {
      break;
    } else {
      await readChunk(input, chunk, header, littleEndian, context);
    }
    chunk = await chunkAt(input, chunk.start + size, size, littleEndian);
  }
  return header;
}

export async function openWav(input: ByteInput, context: JobContext): Promise<MediaSource> {
  const { format, data, frames, info, id3 } = await readHeader(input, context);
  if (!format || !data) {
    throw new SyncframeError(
      'malformed',
      `it has no '${format ? 'data' : 'fmt '}' chunk. It may be cut off, or damaged.`,
    );
  }
  const tags = { ...info, ...id3 };
  if (/^mp[23]$/.test(format.track.codec)) {
    const { openMpegFrames } = await import('../mpeg/source.js');
    input.seek(data.start);
    return openMpegFrames(data.end > data.start ? boundedInput(input, data.end) : input, context, 'wav', {
      tags,
    });
  }
  return BlockSource.open(input, context, {
    ...format,
    ...data,
    format: 'wav',
    tags,
    frames,
    continues: (next) => soundContinues(data.end - data.start, next),
    trailerLength,
  });
}
