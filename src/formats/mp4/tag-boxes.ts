import { concat, u16, u32, u64, u8, utf8, zeros } from '../../bitstream/fields.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Chapter, Tags } from '../../pipeline/tags.js';
import { namedFields } from '../tags/fields.js';
import { box, type Field, fullBox } from './box.js';
import { hdlr } from './movie-boxes.js';
import { CHAPTER_TIMESCALE, DATA_TYPES, ITEM_NAMES } from './tag-names.js';

const ENGLISH = 0x15c7;
const MOST_CHAPTERS = 255;

const data = (type: number, value: Uint8Array): Field => fullBox('data', 0, type, [u32(0), value]);

/** `3` or `3/12`. Anything else, such as a record's `A1`, goes in a free-form item. */
function numberItem(type: string, freeName: string, text: string | undefined): Field[] {
  if (!text) return [];
  const [, number, total = 0] = /^\s*(\d{1,4})\s*(?:\/\s*(\d{1,4}))?\s*$/.exec(text) ?? [];
  if (+number > 0)
    return [
      box(type, [
        data(DATA_TYPES.binary, concat([u16(0), u16(+number), u16(+total), zeros(type === 'trkn' ? 2 : 0)])),
      ]),
    ];
  return [
    box('----', [
      fullBox('mean', 0, 0, [utf8('com.apple.iTunes')]),
      fullBox('name', 0, 0, [utf8(freeName)]),
      data(DATA_TYPES.utf8, utf8(text)),
    ]),
  ];
}

/** At most 255 bytes, ending on a whole character. */
function shortText(text: string): Uint8Array[] {
  const bytes = new Uint8Array(255);
  const { written } = new TextEncoder().encodeInto(text, bytes);
  return [u8(written), bytes.subarray(0, written)];
}

/** Nero's chapter list. */
const chpl = (chapters: readonly Chapter[]): Field =>
  fullBox('chpl', 1, 0, [
    u32(0),
    u8(chapters.length),
    ...chapters.flatMap(({ title, start }) => [
      u64(Math.round(start * CHAPTER_TIMESCALE)),
      ...shortText(title),
    ]),
  ]);

/** UserDataBox. It has an item list even when that is empty, since faad reports an error without one. */
export function udta(tags: Tags, context: JobContext): Field {
  const { cover, location, chapters = [] } = tags;
  const coverType = cover && (DATA_TYPES as Record<string, number | undefined>)[cover.mimeType];
  if (cover && !coverType) context.warn(`MP4 has no place for a cover of type ${cover.mimeType}.`);
  if (chapters.length > MOST_CHAPTERS)
    context.warn(`only the first ${MOST_CHAPTERS} of ${chapters.length} chapters were written.`);
  const items = [
    ...namedFields(ITEM_NAMES, tags).map(([type, text]) => box(type, [data(DATA_TYPES.utf8, utf8(text))])),
    ...numberItem('trkn', 'TRACKNUMBER', tags.track),
    ...numberItem('disk', 'DISCNUMBER', tags.disc),
    ...(coverType ? [box('covr', [data(coverType, cover.data)])] : []),
  ];
  return box('udta', [
    fullBox('meta', 0, 0, [hdlr('mdir', 'appl'), box('ilst', items)]),
    ...(location ? [box('©xyz', [u16(utf8(location).length), u16(ENGLISH), utf8(location)])] : []),
    ...(chapters.length > 0 ? [chpl(chapters.slice(0, MOST_CHAPTERS))] : []),
  ]);
}
