import { hasMagic } from '../../bitstream/byte-reader.js';
import type { ByteInput } from '../../io/bytes.js';
import { checkLimit } from '../../limits.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import { id3v2Size } from './id3v2-size.js';

export interface OuterTags {
  tags: Tags;
  /** The text of an iTunSMPB comment. */
  gapless?: string;
}

/** Moves `input` past any ID3v2 tags before the sound, and reads them. The first to give a field wins. */
export async function readLeadingTags(input: ByteInput, context: JobContext): Promise<OuterTags> {
  let found: OuterTags = { tags: {} };
  for (let size; (size = id3v2Size(await input.peek(10)));) {
    const start = input.position;
    checkLimit(input.limits, 'tagBytes', Math.min(size, input.size ?? size), 'its ID3v2 tag has # bytes');
    const { parseId3v2 } = await import('./id3v2-reader.js');
    const { tags, gapless } = parseId3v2(await input.peek(Math.min(size, input.limits.tagBytes)), context);
    found = { tags: { ...tags, ...found.tags }, gapless: found.gapless ?? gapless };
    input.seek(start + size);
  }
  return found;
}

/** As `readLeadingTags`, with the ID3v1 and APE tags after the sound, if the input can reach them. */
export async function readOuterTags(input: ByteInput, context: JobContext): Promise<OuterTags> {
  const leading = await readLeadingTags(input, context);
  const { position, size } = input;
  if (!input.seekable || size === undefined || size - position < 128) return leading;
  input.seek(size - 128);
  const tail = await input.peek(128);
  const hasTrailer = hasMagic(tail, 'TAG') || hasMagic(tail, 'APETAGEX', 96) || hasMagic(tail, '3DI', 118);
  const trailing = hasTrailer ? await (await import('./trailing.js')).readTrailingTags(input, context) : {};
  input.seek(position);
  return { ...leading, tags: { ...trailing, ...leading.tags } };
}
