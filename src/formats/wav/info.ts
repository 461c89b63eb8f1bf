// RIFF INFO tags. Their character set is not stated, so UTF-8 is written and tried first.
import { ByteReader } from '../../bitstream/byte-reader.js';
import { concat, fourcc, u32le, utf8, zeros } from '../../bitstream/fields.js';
import { decodeText } from '../../bitstream/text.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import { addText, namedFields, type TagNames, tagNamed, tolerantly } from '../tags/fields.js';

export const INFO_CHUNKS: TagNames = {
  INAM: 'title',
  IART: 'artist',
  IPRD: 'album',
  ICRD: 'date',
  IPRT: 'track',
  IGNR: 'genre',
  ICMT: 'comment',
  ICOP: 'copyright',
  ITRK: 'track',
};

export function chunk(id: string, fields: Uint8Array[]): Uint8Array {
  const body = concat(fields);
  return concat([fourcc(id), u32le(body.length), body, zeros(body.length % 2)]);
}

/** The chunks in the body of a LIST, after its type. */
export function* listedChunks(reader: ByteReader): Generator<[string, Uint8Array]> {
  while (reader.remaining >= 8) {
    const id = reader.fourcc();
    yield [id, reader.bytes(reader.u32())];
    if (reader.data[reader.position] === 0) reader.skip(1);
  }
}

export function parseInfo(reader: ByteReader, context: JobContext): Tags {
  const tags: Tags = {};
  tolerantly('INFO tag', context, () => {
    for (const [id, body] of listedChunks(reader)) addText(tags, tagNamed(INFO_CHUNKS, id), decodeText(body));
  });
  return tags;
}

export function writeInfo(tags: Tags): Uint8Array {
  const fields = namedFields(INFO_CHUNKS, tags).map(([id, text]) => chunk(id, [utf8(`${text}\0`)]));
  return fields.length > 0 ? chunk('LIST', [fourcc('INFO'), ...fields]) : zeros(0);
}
