import type { Chapter, Tags } from '../pipeline/tags.js';
import type { ConvertOptions } from './options.js';

function cutChapters(chapters: readonly Chapter[], start: number, end: number): Chapter[] {
  return chapters
    .filter((chapter) => chapter.start < end && (chapter.end > start || chapter.start >= start))
    .map((chapter) => ({
      ...chapter,
      start: Math.max(chapter.start, start) - start,
      end: Math.min(chapter.end, end) - start,
    }));
}

/** The output's tags: the input's, with chapters following the cut, under the caller's own. */
export function carryTags(
  input: Tags,
  { noTags, tags = {}, start = 0, end = Infinity }: ConvertOptions<unknown>,
): Tags {
  const kept = noTags ? {} : { ...input, chapters: cutChapters(input.chapters ?? [], start, end) };
  const given = Object.entries(tags).filter(([, value]) => value !== undefined);
  const merged = Object.entries({ ...kept, ...Object.fromEntries(given) });
  return Object.fromEntries(merged.filter(([, value]) => value && (value as string).length !== 0));
}
