// Vorbis comments, as Vorbis, Opus and FLAC have them, with FLAC's pictures and the chapter extension.
import { ByteReader, latin1 } from '../../bitstream/byte-reader.js';
import { concat, fourcc, u32, u32le, utf8, zeros } from '../../bitstream/fields.js';
import { decodeText } from '../../bitstream/text.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Cover, Tags } from '../../pipeline/tags.js';
import {
  addCover,
  addText,
  chaptersFrom,
  namedFields,
  type TagNames,
  tagNamed,
  tolerantly,
} from './fields.js';
import { FRONT_COVER } from './id3v2-frames.js';

const FIELDS: TagNames = {
  TITLE: 'title',
  ARTIST: 'artist',
  ALBUM: 'album',
  ALBUMARTIST: 'albumArtist',
  COMPOSER: 'composer',
  DATE: 'date',
  TRACKNUMBER: 'track',
  DISCNUMBER: 'disc',
  GENRE: 'genre',
  COMMENT: 'comment',
  COPYRIGHT: 'copyright',
  LYRICS: 'lyrics',
  LOCATION: 'location',
  'ALBUM ARTIST': 'albumArtist',
  ALBUM_ARTIST: 'albumArtist',
  DESCRIPTION: 'comment',
  UNSYNCEDLYRICS: 'lyrics',
  YEAR: 'date',
};
const TOTALS: TagNames = { TRACKTOTAL: 'track', TOTALTRACKS: 'track', DISCTOTAL: 'disc', TOTALDISCS: 'disc' };
const PICTURE_FIELD = 'METADATA_BLOCK_PICTURE';

/** RFC 9639 §8.8. */
export function readPicture(bytes: Uint8Array, tags: Tags): void {
  const reader = new ByteReader(bytes);
  const isFront = reader.u32() === FRONT_COVER;
  const mimeType = latin1(reader.bytes(reader.u32()));
  reader.skip(reader.u32() + 16); // description, dimensions
  addCover(tags, reader.bytes(reader.u32()), isFront, mimeType);
}

export const writePicture = ({ mimeType, data }: Cover): Uint8Array =>
  concat([
    u32(FRONT_COVER),
    u32(utf8(mimeType).length),
    utf8(mimeType),
    u32(0),
    zeros(16),
    u32(data.length),
    data,
  ]);

function fromBase64(text: string): Uint8Array {
  try {
    return fourcc(atob(text));
  } catch {
    return zeros(0);
  }
}

export function parseVorbisComment(bytes: Uint8Array, context: JobContext, tags: Tags = {}): Tags {
  const reader = new ByteReader(bytes, 'its comment', true);
  const marks = new Map<string, { title: string; start: number }>();
  const totals: Tags = {};
  tolerantly('Vorbis comment', context, () => {
    reader.skip(reader.u32()); // vendor
    for (let count = reader.u32(); count > 0; count--) {
      const field = reader.bytes(reader.u32());
      const split = field.indexOf(0x3d);
      const name = latin1(field, 0, split).toUpperCase();
      const text = decodeText(field.subarray(split + 1));
      const [, chapter, isName] = /^CHAPTER(\d+)(NAME)?$/.exec(name) ?? [];
      if (chapter) {
        const start = text.split(':').reduce((seconds, part) => seconds * 60 + Number(part), 0);
        marks.set(chapter, {
          title: '',
          start: NaN,
          ...marks.get(chapter),
          ...(isName ? { title: text } : { start }),
        });
      }
      if (name === PICTURE_FIELD) tolerantly('cover', context, () => readPicture(fromBase64(text), tags));
      if (name === 'COVERART') addCover(tags, fromBase64(text));
      addText(tags, tagNamed(FIELDS, name), text);
      addText(totals, tagNamed(TOTALS, name), text);
    }
  });
  for (const tag of ['track', 'disc'] as const)
    if (totals[tag] && /^\d+$/.test(tags[tag] ?? '')) tags[tag] += `/${totals[tag]}`;
  const chapters = chaptersFrom([...marks.values()].filter(({ start }) => start >= 0 && start < Infinity));
  if (chapters.length > 0) tags.chapters = chapters;
  return tags;
}

function clockTime(seconds: number): string {
  const milliseconds = Math.round(seconds * 1000);
  return (
    String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0') +
    new Date(milliseconds % 3_600_000).toISOString().slice(13, 23)
  );
}

export function writeVorbisComment(tags: Tags): Uint8Array {
  const { cover, chapters = [] } = tags;
  const fields = [
    ...namedFields(FIELDS, tags),
    ...chapters.flatMap(({ title, start }, index) => {
      const name = `CHAPTER${String(index + 1).padStart(3, '0')}`;
      return [
        [name, clockTime(start)],
        [`${name}NAME`, title],
      ];
    }),
    ...(cover ? [[PICTURE_FIELD, btoa(latin1(writePicture(cover)))]] : []),
  ];
  const counted = (text: string): Uint8Array => concat([u32le(utf8(text).length), utf8(text)]);
  return concat([
    counted('syncframe'),
    u32le(fields.length),
    ...fields.map((field) => counted(field.join('='))),
  ]);
}
