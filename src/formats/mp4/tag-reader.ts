// Tags as iTunes (`ilst`), QuickTime (`©` atoms, `mdta` keys), 3GPP (TS 26.244 §8) and Nero (`chpl`) write them.
import { hasMagic } from '../../bitstream/byte-reader.js';
import { decodeText, decodeUtf16 } from '../../bitstream/text.js';
import type { JobContext } from '../../pipeline/context.js';
import type { Tags } from '../../pipeline/tags.js';
import { addCover, addText, type TagNames, tagNamed, tolerantly } from '../tags/fields.js';
import { genreName } from '../tags/genres.js';
import type { Box } from './box-reader.js';
import { CHAPTER_TIMESCALE, DATA_TYPES, ITEM_NAMES } from './tag-names.js';

const ATOM_NAMES: TagNames = {
  ...ITEM_NAMES,
  '©xyz': 'location',
  '©cpy': 'copyright',
  '©aut': 'artist',
  '©inf': 'comment',
  '©des': 'comment',
};
const THIRD_GENERATION_NAMES: TagNames = {
  titl: 'title',
  perf: 'artist',
  auth: 'artist',
  albm: 'album',
  gnre: 'genre',
  dscp: 'comment',
  cprt: 'copyright',
};
const KEY_NAMES: TagNames = {
  title: 'title',
  artist: 'artist',
  album: 'album',
  album_artist: 'albumArtist',
  genre: 'genre',
  comment: 'comment',
  date: 'date',
  track: 'track',
  copyright: 'copyright',
  location: 'location',
  'location.ISO6709': 'location',
};

export interface MovieTags {
  readonly tags: Tags;
  gapless?: string;
  readonly chapterMarks: { title: string; start: number }[];
}

function readItem(item: Box, key: string | undefined, found: MovieTags): void {
  const { tags } = found;
  for (const data of item.all('data')) {
    const { flags: type } = data.full();
    data.skip(4); // locale
    const value = data.bytes();
    const text = (): string => (type === DATA_TYPES.utf16 ? decodeUtf16(value, true) : decodeText(value));
    const number = (at: number): number => (value[at] << 8) | value[at + 1];
    if (key !== undefined) {
      if (type === DATA_TYPES.utf8)
        addText(tags, tagNamed(KEY_NAMES, key.replace('com.apple.quicktime.', '')), text());
    } else if (item.type === 'covr') {
      addCover(tags, value);
    } else if (item.type === 'gnre') {
      addText(tags, 'genre', genreName(number(0) - 1) ?? '');
    } else if (item.type === 'trkn' || item.type === 'disk') {
      if (number(2) > 0)
        tags[item.type === 'trkn' ? 'track' : 'disc'] =
          number(4) > 0 ? `${number(2)}/${number(4)}` : `${number(2)}`;
    } else if (item.type === '----') {
      const name = decodeText(item.find('name')?.data.subarray(4) ?? value.subarray(0, 0));
      if (name === 'iTunSMPB') found.gapless = text();
      if (name === 'TRACKNUMBER' || name === 'DISCNUMBER')
        addText(tags, name === 'TRACKNUMBER' ? 'track' : 'disc', text());
    } else if (tagNamed(ATOM_NAMES, item.type)) {
      addText(tags, ATOM_NAMES[item.type], text());
    }
  }
}

function readMeta(meta: Box, found: MovieTags): void {
  // It is a full box in MP4, and a plain one in QuickTime.
  if (!hasMagic(meta.data, 'hdlr', 4)) meta.full();
  const keyList = meta.find('keys');
  keyList?.skip(8);
  const keys = keyList?.children().map(({ data }) => decodeText(data));
  for (const item of meta.find('ilst')?.children() ?? []) {
    const index = [...item.type].reduce((value, byte) => value * 256 + byte.charCodeAt(0), 0);
    readItem(item, keys?.[index - 1], found);
  }
}

/** 3GPP's LocationInformationBox, as ISO 6709. */
function readPlace(box: Box): string {
  box.skip(6);
  box.skip(box.data.indexOf(0, box.position) - box.position + 2); // name, role
  const [longitude, latitude] = [box.i32() / 65536, box.i32() / 65536];
  const degrees = (value: number, width: number): string =>
    (value < 0 ? '-' : '+') + Math.abs(value).toFixed(4).padStart(width, '0');
  return `${degrees(latitude, 7)}${degrees(longitude, 8)}/`;
}

function readUserData(box: Box, found: MovieTags): void {
  const { tags } = found;
  if (box.type === 'chpl') {
    if (box.full().version > 0) box.skip(4);
    for (let count = box.u8(); count > 0; count--) {
      found.chapterMarks.push({
        start: box.u64() / CHAPTER_TIMESCALE,
        title: decodeText(box.bytes(box.u8())),
      });
    }
  } else if (box.type === 'loci') {
    tags.location ??= readPlace(box);
  } else if (box.type === 'yrrc') {
    box.full();
    tags.date ??= String(box.u16());
  } else if (tagNamed(THIRD_GENERATION_NAMES, box.type)) {
    const [text] = decodeText(box.data.subarray(6)).split('\0');
    if (text) tags[THIRD_GENERATION_NAMES[box.type]] ??= text;
  } else if (tagNamed(ATOM_NAMES, box.type)) {
    if (hasMagic(box.data, 'data', 4)) return readItem(box, undefined, found);
    const length = box.u16();
    box.skip(2); // language
    const text = decodeText(box.bytes(Math.min(length, box.remaining)));
    if (text) tags[ATOM_NAMES[box.type]] ??= text;
  }
}

export function readMovieTags(moov: Box, context: JobContext): MovieTags {
  const found: MovieTags = { tags: {}, chapterMarks: [] };
  const userData = moov.all('udta').flatMap((udta) => udta.children());
  const metas = [...userData.filter(({ type }) => type === 'meta'), ...moov.all('meta')];
  for (const meta of metas) tolerantly('tag list', context, () => readMeta(meta, found));
  for (const box of userData) tolerantly('user data', context, () => readUserData(box, found));
  return found;
}
