// Tags, chapters and attached covers, RFC 9559 §5.1.6 to §5.1.8.
import { zeros } from '../../bitstream/fields.js';
import type { Tags } from '../../pipeline/tags.js';
import { addCover, addText, chaptersFrom, namedFields, type TagNames, tagNamed } from '../tags/fields.js';
import type { Element } from './ebml-reader.js';
import { element, text, unsigned } from './ebml-writer.js';
import { Id, NANOSECONDS } from './ids.js';

/** The first name of each is ffmpeg's, which most files have and most players read. */
const NAMES: TagNames = {
  TITLE: 'title',
  ARTIST: 'artist',
  ALBUM: 'album',
  ALBUM_ARTIST: 'albumArtist',
  COMPOSER: 'composer',
  DATE: 'date',
  PART_NUMBER: 'track',
  DISC: 'disc',
  GENRE: 'genre',
  COMMENT: 'comment',
  COPYRIGHT: 'copyright',
  LYRICS: 'lyrics',
  LOCATION: 'location',
  DATE_RELEASED: 'date',
  DATE_RECORDED: 'date',
  DESCRIPTION: 'comment',
  TRACK: 'track',
};
/** What an album's tags mean, in a file that also has a track's. */
const ALBUM_NAMES: TagNames = { ...NAMES, TITLE: 'album', ARTIST: 'albumArtist', PART_NUMBER: 'disc' };
const [TRACK_LEVEL, ALBUM_LEVEL] = [30, 50];

export function readTags(info: Element | undefined, others: readonly Element[], duration?: number): Tags {
  const tags: Tags = {};
  const childrenOf = (parent: number, child: number): Element[] =>
    others.filter(({ id }) => id === parent).flatMap((found) => found.all(child));
  const levelOf = (tag: Element): number => tag.find(Id.Targets)?.unsigned(Id.TargetTypeValue) ?? ALBUM_LEVEL;
  const own = childrenOf(Id.Tags, Id.Tag).filter(
    (tag) => ![Id.TagChapterUid, Id.TagAttachmentUid].some((id) => tag.find(Id.Targets)?.unsigned(id)),
  );
  const hasTrackLevel = own.some((tag) => levelOf(tag) === TRACK_LEVEL);
  for (const tag of own) {
    const names = hasTrackLevel && levelOf(tag) >= ALBUM_LEVEL ? ALBUM_NAMES : NAMES;
    for (const field of tag.all(Id.SimpleTag))
      addText(
        tags,
        tagNamed(names, field.text(Id.TagName)?.toUpperCase() ?? ''),
        field.text(Id.TagString) ?? '',
      );
  }
  addText(tags, 'title', info?.text(Id.Title) ?? '');
  for (const file of childrenOf(Id.Attachments, Id.AttachedFile))
    addCover(tags, file.find(Id.FileData)?.data ?? zeros(0), /^cover\./i.test(file.text(Id.FileName) ?? ''));
  const marks = (childrenOf(Id.Chapters, Id.EditionEntry)[0]?.all(Id.ChapterAtom) ?? []).map((atom) => ({
    title: atom.find(Id.ChapterDisplay)?.text(Id.ChapString) ?? '',
    start: (atom.unsigned(Id.ChapterTimeStart) ?? 0) / NANOSECONDS,
    end: (atom.unsigned(Id.ChapterTimeEnd) ?? -1) / NANOSECONDS,
  }));
  return marks.length > 0 ? { ...tags, chapters: chaptersFrom(marks, duration) } : tags;
}

/** The top-level elements for every tag but the title, which goes in Info. */
export function writeTags(tags: Tags): Uint8Array[] {
  const { cover, chapters = [] } = tags;
  const fields = namedFields(NAMES, { ...tags, title: undefined }).map(([name, value]) =>
    element(Id.SimpleTag, [text(Id.TagName, name), text(Id.TagString, value)]),
  );
  const atoms = chapters.map(({ title, start, end }, index) =>
    element(Id.ChapterAtom, [
      unsigned(Id.ChapterUid, index + 1),
      unsigned(Id.ChapterTimeStart, Math.round(start * NANOSECONDS)),
      unsigned(Id.ChapterTimeEnd, Math.round(end * NANOSECONDS)),
      element(Id.ChapterDisplay, [text(Id.ChapString, title)]),
    ]),
  );
  const file = cover && [
    text(Id.FileName, `cover.${cover.mimeType.slice(6).replace('jpeg', 'jpg')}`),
    text(Id.FileMediaType, cover.mimeType),
    element(Id.FileData, [cover.data]),
    unsigned(Id.FileUid, 1),
  ];
  return [
    ...(fields.length > 0 ? [element(Id.Tags, [element(Id.Tag, [element(Id.Targets, []), ...fields])])] : []),
    ...(atoms.length > 0 ? [element(Id.Chapters, [element(Id.EditionEntry, atoms)])] : []),
    ...(file ? [element(Id.Attachments, [element(Id.AttachedFile, file)])] : []),
  ];
}
