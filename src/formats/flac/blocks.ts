// Metadata blocks, RFC 9639 §8.
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import { tolerantly } from '../tags/fields.js';
import { parseVorbisComment, readPicture } from '../tags/vorbis-comment.js';

export const [STREAMINFO, SEEKTABLE, VORBIS_COMMENT, PICTURE] = [0, 3, 4, 6];
export const LAST_BLOCK = 0x80;

/** Adds what a block holds to `tags`, if it is one of those that hold tags. */
export function readTagBlock(type: number, body: Uint8Array, tags: Tags, context: JobContext): void {
  if (type === VORBIS_COMMENT) parseVorbisComment(body, context, tags);
  if (type === PICTURE) tolerantly('cover', context, () => readPicture(body, tags));
}
