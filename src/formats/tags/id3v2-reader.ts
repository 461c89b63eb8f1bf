// ID3v2.2, 2.3 and 2.4, as id3.org specifies them and as taggers write them.
import { ByteReader, latin1 } from '../../bitstream/byte-reader.js';
import { decodeText, decodeUtf16 } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import { addCover, addText, chaptersFrom, tagNamed, tolerantly } from './fields.js';
import { genreName } from './genres.js';
import { FRONT_COVER, ID3_TEXT_FRAMES } from './id3v2-frames.js';
import type { OuterTags } from './outer.js';

const UNSYNCHRONISED = 0x80;
const EXTENDED_HEADER = 0x40;
const USER_TEXT = { comment: 'comment', location: 'location', lyrics: 'lyrics', uslt: 'lyrics' } as const;

const syncsafe = (value: number): number =>
  (value & 0x7f) | ((value >> 1) & 0x3f80) | ((value >> 2) & 0x1fc000) | ((value >> 3) & 0xfe00000);

const resynchronise = (bytes: Uint8Array): Uint8Array =>
  bytes.filter((byte, i) => byte !== 0 || bytes[i - 1] !== 0xff);

function startsFrame(bytes: Uint8Array, at: number): boolean {
  return at === bytes.length || /^([A-Z\d]{4}|\0+$)/.test(latin1(bytes, at, at + 4));
}

function* framesOf(
  bytes: Uint8Array,
  version: number,
  unsynchronised = false,
): Generator<[string, ByteReader]> {
  const reader = new ByteReader(bytes);
  while (reader.remaining >= (version === 2 ? 6 : 10) && bytes[reader.position] !== 0) {
    const id = latin1(reader.bytes(version === 2 ? 3 : 4));
    if (!/^[A-Z\d]{3}[A-Z\d \0]?$/.test(id)) throw new SyncframeError('malformed', 'no frame');
    let size = version === 2 ? reader.u24() : reader.u32();
    const flags = version === 2 ? 0 : reader.u16();
    // iTunes has written version 4 with the plain sizes of version 3.
    const isPlain =
      size & 0x80808080 ||
      (!startsFrame(bytes, reader.position + syncsafe(size)) && startsFrame(bytes, reader.position + size));
    if (version === 4 && !isPlain) size = syncsafe(size);
    let body = reader.bytes(size);
    if (flags & (version === 4 ? 0x0c : 0xc0)) continue; // compressed or encrypted
    if (version === 4 && (unsynchronised || flags & 0x02)) body = resynchronise(body);
    const groupBytes = flags & (version === 4 ? 0x40 : 0x20) ? 1 : 0;
    const lengthBytes = version === 4 && flags & 0x01 ? 4 : 0;
    if (body.length > groupBytes + lengthBytes)
      yield [id.replace(/[ \0]$/, ''), new ByteReader(body.subarray(groupBytes + lengthBytes))];
  }
}

/** Reads up to a terminator or the end. Encodings 1 and 2 are UTF-16. */
function readString(reader: ByteReader, encoding: number): string {
  const unit = encoding === 1 || encoding === 2 ? 2 : 1;
  const { data } = reader;
  let end = reader.position;
  while (end + unit <= data.length && (data[end] !== 0 || data[end + unit - 1] !== 0)) end += unit;
  const bytes = reader.bytes(end - reader.position);
  reader.skip(Math.min(unit, reader.remaining));
  return unit === 2 ? decodeUtf16(bytes, encoding === 2) : decodeText(bytes);
}

function readStrings(reader: ByteReader): string[] {
  const encoding = reader.u8();
  const strings = [];
  while (reader.remaining > 0) strings.push(readString(reader, encoding));
  return strings;
}

/** `(17)`, `17` and `(17)Rock` all name a genre of ID3v1. */
function readGenre(text: string): string {
  const [, number, refinement] = /^\((\d+)\)(.*)$/s.exec(text) ?? /^(\d+)()$/.exec(text) ?? [];
  return number === undefined ? text : refinement || (genreName(+number) ?? text);
}

function readFrames(frames: Iterable<[string, ByteReader]>, version: number, found: OuterTags): void {
  const { tags } = found;
  let dayAndMonth = '';
  for (const [id, frame] of frames) {
    const tag = tagNamed(ID3_TEXT_FRAMES, id);
    if (tag) {
      for (const text of readStrings(frame)) addText(tags, tag, tag === 'genre' ? readGenre(text) : text);
    } else if (id === 'TDAT' || id === 'TDA') {
      dayAndMonth = readStrings(frame)[0];
    } else if (id === 'TXXX' || id === 'TXX') {
      const [description = '', text = ''] = readStrings(frame);
      if (description === 'iTunSMPB') found.gapless = text;
      addText(tags, tagNamed(USER_TEXT, description.toLowerCase()), text);
    } else if (['COMM', 'COM', 'USLT', 'ULT'].includes(id)) {
      const encoding = frame.u8();
      frame.skip(3); // language
      const [description, text] = [readString(frame, encoding), readString(frame, encoding)];
      if (description === 'iTunSMPB') found.gapless = text;
      if (!description.startsWith('iTun')) addText(tags, id[0] === 'C' ? 'comment' : 'lyrics', text);
    } else if (id === 'APIC' || id === 'PIC') {
      const encoding = frame.u8();
      const mimeType = id === 'PIC' ? latin1(frame.bytes(3)) : readString(frame, 0);
      const isFront = frame.u8() === FRONT_COVER;
      readString(frame, encoding); // description
      addCover(tags, frame.bytes(), isFront, mimeType);
    } else if (id === 'CHAP') {
      readString(frame, 0); // element ID
      const [start, end] = [frame.u32() / 1000, frame.u32() / 1000];
      frame.skip(8); // byte offsets
      const title = [...framesOf(frame.bytes(), version)].find(([name]) => name === 'TIT2');
      (tags.chapters ??= []).push({ title: (title && readStrings(title[1])[0]) ?? '', start, end });
    }
  }
  if (/^\d{4}$/.test(dayAndMonth) && tags.date?.length === 4)
    tags.date += `-${dayAndMonth.slice(2)}-${dayAndMonth.slice(0, 2)}`;
}

/** Reads a whole tag, from its header on. */
export function parseId3v2(bytes: Uint8Array, context: JobContext): OuterTags {
  const found: OuterTags = { tags: {} };
  tolerantly('ID3 tag', context, () => {
    const header = new ByteReader(bytes);
    header.skip(3);
    const [version, , flags] = header.bytes(3);
    const size = Math.min(syncsafe(header.u32()), header.remaining);
    if (version < 2 || version > 4) throw new SyncframeError('malformed', 'no such version');
    const unsynchronised = (flags & UNSYNCHRONISED) !== 0;
    const body = new ByteReader(
      unsynchronised && version < 4 ? resynchronise(header.bytes(size)) : header.bytes(size),
    );
    if (flags & EXTENDED_HEADER && version > 2 && !/^[A-Z]/.test(latin1(body.data, 0, 1))) {
      body.skip(version === 4 ? syncsafe(body.u32()) - 4 : body.u32());
    }
    readFrames(framesOf(body.bytes(), version, unsynchronised), version, found);
  });
  if (found.tags.chapters) found.tags.chapters = chaptersFrom(found.tags.chapters);
  return found;
}
