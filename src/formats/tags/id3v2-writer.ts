// ID3v2.4, in UTF-8.
import { concat, fourcc, u16, u32, u8, utf8, zeros } from '../../bitstream/fields.js';
import type { Chapter, Tags } from '../../pipeline/tags.js';
import { namedFields } from './fields.js';
import { FRONT_COVER, ID3_TEXT_FRAMES } from './id3v2-frames.js';

const UTF8 = 3;
const UNKNOWN_OFFSET = 0xffffffff;
const TOP_LEVEL_AND_ORDERED = 3;

const syncsafe = (size: number): Uint8Array =>
  Uint8Array.of(size >> 21, size >> 14, size >> 7, size).map((byte) => byte & 0x7f);
const terminated = (text: string): Uint8Array => utf8(`${text}\0`);

function frame(id: string, fields: Uint8Array[]): Uint8Array {
  const body = concat(fields);
  return concat([fourcc(id), syncsafe(body.length), u16(0), body]);
}

const textFrame = (id: string, text: string): Uint8Array => frame(id, [u8(UTF8), utf8(text)]);
const proseFrame = (id: string, text: string): Uint8Array =>
  frame(id, [u8(UTF8), fourcc('XXX'), terminated(''), utf8(text)]);

/** ID3v2 Chapter Frame Addendum. A table of contents lists at most 255. */
function chapterFrames(chapters: readonly Chapter[]): Uint8Array[] {
  const ids = chapters.map((_, index) => terminated(`ch${index}`));
  const listed = ids.slice(0, 255);
  return [
    frame('CTOC', [terminated('toc'), u8(TOP_LEVEL_AND_ORDERED), u8(listed.length), ...listed]),
    ...chapters.map(({ title, start, end }, index) =>
      frame('CHAP', [
        ids[index],
        u32(Math.round(start * 1000)),
        u32(Math.round(end * 1000)),
        u32(UNKNOWN_OFFSET),
        u32(UNKNOWN_OFFSET),
        textFrame('TIT2', title),
      ]),
    ),
  ];
}

/** A whole tag; no bytes if there is nothing to say. */
export function writeId3v2(tags: Tags): Uint8Array {
  const { comment, lyrics, location, cover, chapters } = tags;
  const body = concat([
    ...namedFields(ID3_TEXT_FRAMES, tags).map(([id, text]) => textFrame(id, text)),
    ...(comment ? [proseFrame('COMM', comment)] : []),
    ...(lyrics ? [proseFrame('USLT', lyrics)] : []),
    ...(location ? [textFrame('TXXX', `location\0${location}`)] : []),
    ...(cover
      ? [frame('APIC', [u8(UTF8), terminated(cover.mimeType), u8(FRONT_COVER), terminated(''), cover.data])]
      : []),
    ...(chapters?.length ? chapterFrames(chapters) : []),
  ]);
  return body.length === 0
    ? zeros(0)
    : concat([fourcc('ID3'), u8(4), u8(0), u8(0), syncsafe(body.length), body]);
}
