// The tags that follow a run of frames: ID3v1 last, and APE or ID3v2.4 before it.
import { ByteReader, hasMagic, latin1 } from '../../bitstream/byte-reader.js';
import { decodeText } from '../../bitstream/text.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import { addCover, addText, type TagNames, tagNamed, tolerantly } from './fields.js';
import { genreName } from './genres.js';
import { parseId3v2 } from './id3v2-reader.js';

const APE_FOOTER = 32;
const APE_KEYS: TagNames = {
  title: 'title',
  artist: 'artist',
  album: 'album',
  'album artist': 'albumArtist',
  composer: 'composer',
  year: 'date',
  track: 'track',
  disc: 'disc',
  genre: 'genre',
  comment: 'comment',
  copyright: 'copyright',
  lyrics: 'lyrics',
};

function parseId3v1(bytes: Uint8Array): Tags {
  const tags: Tags = {};
  const fields = {
    title: [3, 33],
    artist: [33, 63],
    album: [63, 93],
    date: [93, 97],
    comment: [97, 127],
  } as const;
  for (const [tag, [from, to]] of Object.entries(fields)) {
    addText(
      tags,
      tag as keyof typeof fields,
      decodeText(bytes.subarray(from, to).subarray(0, bytes.subarray(from, to).indexOf(0) >>> 0)).trim(),
    );
  }
  if (bytes[125] === 0 && bytes[126] > 0) tags.track = String(bytes[126]);
  addText(tags, 'genre', genreName(bytes[127]) ?? '');
  return tags;
}

function parseApeItems(bytes: Uint8Array, context: JobContext): Tags {
  const tags: Tags = {};
  const reader = new ByteReader(bytes, 'its APE tag', true);
  tolerantly('APE tag', context, () => {
    while (reader.remaining > 0) {
      const size = reader.u32();
      reader.skip(4); // flags
      const key = latin1(reader.bytes(bytes.indexOf(0, reader.position) - reader.position)).toLowerCase();
      reader.skip(1);
      const value = reader.bytes(size);
      // A picture follows its file name.
      if (key.startsWith('cover art'))
        addCover(tags, value.subarray(value.indexOf(0) + 1), key.includes('front'));
      else for (const text of decodeText(value).split('\0')) addText(tags, tagNamed(APE_KEYS, key), text);
    }
  });
  return tags;
}

/** `input` can seek, and has at least 128 bytes. */
export async function readTrailingTags(input: ByteInput, context: JobContext): Promise<Tags> {
  let end = input.size!;
  const lastBytes = (length: number): Promise<Uint8Array> => {
    input.seek(Math.max(0, end - length));
    return input.peek(length > Math.min(end, input.limits.tagBytes) ? 0 : length);
  };
  const last = await lastBytes(128);
  const hasId3v1 = hasMagic(last, 'TAG') && !hasMagic(last, 'APETAGEX', 96);
  const tags = hasId3v1 ? parseId3v1(last) : {};
  if (hasId3v1) end -= 128;
  const footer = await lastBytes(APE_FOOTER);
  if (hasMagic(footer, 'APETAGEX')) {
    const size = new ByteReader(footer.subarray(12), 'its APE tag', true).u32();
    return { ...tags, ...parseApeItems((await lastBytes(size)).subarray(0, -APE_FOOTER), context) };
  }
  if (!hasMagic(footer, '3DI', 22)) return tags;
  const size = footer.subarray(28).reduce((sum, byte) => sum * 128 + byte, 0) + 20;
  return { ...tags, ...parseId3v2(await lastBytes(size), context).tags };
}
