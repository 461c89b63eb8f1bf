// AIFF and AIFF-C.
import { ByteReader, hasMagic } from '../../bitstream/byte-reader.js';
import { decodeText } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import { type BlockFormat, compressedBlocks, pcmBlocks } from '../apple-codecs.js';
import { BlockSource } from '../block-source.js';
import { chunkAt, isUnsetSize, readBody, soundContinues } from '../chunks.js';
import { addText, type TagNames, tagNamed } from '../tags/fields.js';
import { readLeadingTags } from '../tags/outer.js';

const TEXT_CHUNKS: TagNames = { NAME: 'title', AUTH: 'artist', ANNO: 'comment', '(c) ': 'copyright' };

function parseCommon(reader: ByteReader, isCompressed: boolean): BlockFormat {
  const channels = reader.u16();
  reader.skip(4); // numSampleFrames
  const stated = reader.u16();
  // An 80-bit float.
  const exponent = reader.u16() - 16383 - 63;
  const shape = { channels, sampleRate: Math.round(reader.u64() * 2 ** exponent) };
  const type = isCompressed && reader.remaining >= 4 ? reader.fourcc() : 'NONE';
  const [, kind, width] = /^(in|fl)(24|32|64)$/i.exec(type) ?? [];
  if (!kind && !['NONE', 'twos', 'sowt', 'raw '].includes(type)) return compressedBlocks(shape, type);
  const bits = kind ? +width : stated;
  const encoding = kind?.toLowerCase() === 'fl' ? 'f' : type === 'raw ' ? 'u' : 's';
  return pcmBlocks(shape, { encoding, bytes: Math.ceil(bits / 8), bigEndian: type !== 'sowt' }, bits);
}

export async function openAiff(input: ByteInput, context: JobContext): Promise<MediaSource> {
  let { tags: id3 } = await readLeadingTags(input, context);
  const isCompressed = hasMagic(await input.peek(12), 'AIFC', 8);
  const texts: Tags = {};
  let format: BlockFormat | undefined;
  let data: { start: number; end: number } | undefined;
  for (
    let chunk = await chunkAt(input, input.position + 12, 0, false);
    chunk;
    chunk = await chunkAt(input, chunk.start + chunk.size, chunk.size, false)
  ) {
    if (chunk.id === 'SSND' && !data) {
      const offset = new ByteReader(await readBody(input, { ...chunk, size: 8 }), "its 'SSND' chunk").u32();
      const isUnset = chunk.size < 8 || isUnsetSize(chunk.size);
      data = {
        start: chunk.start + 8 + offset,
        end: isUnset ? Infinity : Math.max(chunk.start + chunk.size, chunk.start + 8 + offset),
      };
      if (isUnset || (format && !input.seekable)) break;
      input.retain();
    } else if (chunk.id === 'COMM') {
      format ??= parseCommon(new ByteReader(await readBody(input, chunk), "its 'COMM' chunk"), isCompressed);
    } else if (/^id3 $/i.test(chunk.id)) {
      id3 = (await import('../tags/id3v2-reader.js')).parseId3v2(await readBody(input, chunk), context).tags;
    } else if (tagNamed(TEXT_CHUNKS, chunk.id)) {
      addText(texts, TEXT_CHUNKS[chunk.id], decodeText(await readBody(input, chunk)));
    } else if (!/^[ -~]{4}$/.test(chunk.id)) {
      break;
    }
  }
  if (!format || !data)
    throw new SyncframeError(
      'malformed',
      `it has no '${format ? 'SSND' : 'COMM'}' chunk. It may be cut off, or damaged.`,
    );
  const statedBytes = data.end - data.start;
  return BlockSource.open(input, context, {
    ...format,
    ...data,
    format: 'aiff',
    tags: { ...texts, ...id3 },
    continues: (next) => soundContinues(statedBytes, next),
  });
}
