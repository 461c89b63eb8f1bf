import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import {
  type Chapter,
  type Cover,
  imageType,
  type Tags,
  TEXT_TAGS,
  type TextTag,
} from '../../pipeline/tags.js';

/** A container's names for our tags. Where two have one tag, the first is the one written. */
export type TagNames = Readonly<Record<string, TextTag>>;

export const tagNamed = (names: TagNames, key: string): TextTag | undefined =>
  Object.hasOwn(names, key) ? names[key] : undefined;

/** The `[name, text]` pairs to write for `tags`. */
export function namedFields(names: TagNames, tags: Tags): [string, string][] {
  return TEXT_TAGS.flatMap((tag) => {
    const name = Object.keys(names).find((key) => names[key] === tag);
    return name && tags[tag] ? [[name, tags[tag]]] : [];
  });
}

/** Sets a tag. A second artist, composer or genre is joined to the first; otherwise the first stays. */
export function addText(tags: Tags, tag: TextTag | undefined, text: string): void {
  if (!tag || !text) return;
  const earlier = tags[tag];
  if (earlier === undefined) tags[tag] = text;
  else if (['artist', 'albumArtist', 'composer', 'genre'].includes(tag) && earlier !== text)
    tags[tag] = `${earlier}; ${text}`;
}

/** Keeps a copy of the front cover, else of the first picture. */
export function addCover(tags: Tags, data: Uint8Array, isFront = false, statedType = ''): void {
  const mimeType = imageType(data) ?? (/^image\/[\w.+-]+$/.test(statedType) ? statedType : undefined);
  if (!mimeType || (tags.cover && (!isFront || fronts.has(tags.cover)))) return;
  tags.cover = { mimeType, data: data.slice() };
  if (isFront) fronts.add(tags.cover);
}

const fronts = new WeakSet<Cover>();

/** Chapters from their starts alone: each ends where the next begins, and the last at `duration`. */
export function chaptersFrom(
  marks: readonly { title: string; start: number; end?: number }[],
  duration = 0,
): Chapter[] {
  const sorted = [...marks].sort((a, b) => a.start - b.start);
  return sorted.map(({ title, start, end }, index) => ({
    title,
    start,
    end: end !== undefined && end >= start ? end : Math.max(start, sorted[index + 1]?.start ?? duration),
  }));
}

/** Runs a tag reader. Damage costs a warning and the fields not yet read, never the sound. */
export function tolerantly(what: string, context: JobContext, read: () => void): void {
  try {
    read();
  } catch (failure) {
    if (!(failure instanceof SyncframeError)) throw failure;
    context.warn(`its ${what} is damaged, and part of it was skipped.`);
  }
}

/** Warns of the tags that a container has no place for. */
export function warnOfLostTags(
  format: string,
  tags: Tags,
  held: readonly string[],
  context: JobContext,
): void {
  const lost = Object.keys(tags).filter((name) => !held.includes(name));
  if (lost.length > 0) context.warn(`${format} has no place for these tags: ${lost.join(', ')}.`);
}
