import type { Chapter, MovieMetadata, Tags } from '../pipeline/tags.js';
import type { ConvertOptions } from './options.js';

function cutChapters(chapters: readonly Chapter[], start: number, end: number, speed: number): Chapter[] {
  return chapters
    .filter((chapter) => chapter.start < end && (chapter.end > start || chapter.start >= start))
    .map((chapter) => ({
      ...chapter,
      start: (Math.max(chapter.start, start) - start) / speed,
      end: (Math.min(chapter.end, end) - start) / speed,
    }));
}

/** The output's tags: the input's, under the caller's own. Chapters follow a cut and a steady speed, and else go. */
export function carryTags(input: Tags, options: ConvertOptions<unknown>): Tags {
  const { noTags, tags = {}, start = 0, end = Infinity, speed = 1, skipSilence, trimSilence } = options;
  const chapters =
    typeof speed === 'number' && !skipSilence && !trimSilence
      ? cutChapters(input.chapters ?? [], start, end, speed)
      : [];
  const kept = noTags ? {} : { ...input, chapters };
  const given = Object.entries(tags).filter(([, value]) => value !== undefined);
  const merged = Object.entries({ ...kept, ...Object.fromEntries(given) });
  return Object.fromEntries(merged.filter(([, value]) => value && (value as string).length !== 0));
}

/** A recording's dates, entries and XMP go with its tags, without the entries for tags that the caller sets. */
export function carryMetadata(
  input: MovieMetadata | undefined,
  { noTags, tags = {} }: ConvertOptions<unknown>,
): MovieMetadata | undefined {
  if (!input || noTags) return input && { captureRate: input.captureRate };
  const isReplaced = (key: string): boolean => Object.keys(tags).some((tag) => key.split('.').includes(tag));
  return {
    ...input,
    entries: Object.fromEntries(Object.entries(input.entries ?? {}).filter(([key]) => !isReplaced(key))),
  };
}
