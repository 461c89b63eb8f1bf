import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import { id3v2Size } from './id3v2-size.js';

/** Moves `input` past any ID3v2 tags before the sound. */
export async function readOuterTags(input: ByteInput, context: JobContext): Promise<{ tags: Tags }> {
  for (let size; (size = id3v2Size(await input.peek(10)));) {
    context.signal?.throwIfAborted();
    input.seek(input.position + size);
  }
  return { tags: {} };
}
