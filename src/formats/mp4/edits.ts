import { rescale } from '../../pipeline/time.js';
import type { TrackHeader } from './track-header.js';

/** A stretch of a track's media, and where it is presented. All are in the track's ticks. */
export interface Edit {
  readonly start: number;
  readonly mediaStart: number;
  /** `Infinity` if it runs to the media's end. */
  readonly length: number;
}

export interface Timeline {
  /** At least one, the first starting at 0. */
  readonly edits: readonly Edit[];
  readonly startOffset: number;
}

/**
 * Turns an edit list into ticks of `timescale`. `mediaEnd` is where the samples end, if that is known.
 * `fallback` is the codec's or iTunes's account of the delay and length, used when the edits skip nothing.
 */
export function resolveEdits(
  header: TrackHeader,
  movieTimescale: number,
  timescale: number,
  mediaEnd: number,
  fallback?: { delay: number; length: number },
): Timeline {
  const edits: Edit[] = [];
  const movieTick = timescale / movieTimescale;
  let startOffset = 0;
  let start = 0;
  for (const { duration, mediaTime } of header.edits) {
    let length = rescale(duration, movieTimescale, timescale);
    const mediaStart = rescale(mediaTime, header.timescale, timescale);
    if (mediaTime < 0) {
      if (edits.length === 0) startOffset += length;
      else start += length;
      continue;
    }
    // The movie's ticks are often coarse, so an end within one of them of the media's is the media's.
    const reachesEnd =
      duration === 0 || (movieTick > 1 && Math.abs(mediaStart + length - mediaEnd) < movieTick);
    if (duration === 0 && header.edits.filter((edit) => edit.mediaTime >= 0).length > 1) continue;
    if (reachesEnd) length = mediaEnd - mediaStart;
    const previous = edits.at(-1);
    if (
      previous &&
      previous.start + previous.length === start &&
      Math.abs(previous.mediaStart + previous.length - mediaStart) < Math.max(1, movieTick)
    ) {
      edits[edits.length - 1] = { ...previous, length: mediaStart + length - previous.mediaStart };
    } else {
      edits.push({ start, mediaStart, length });
    }
    start = edits.at(-1)!.start + edits.at(-1)!.length;
  }
  if (edits.length === 0) edits.push({ start: 0, mediaStart: 0, length: mediaEnd });
  const [first] = edits;
  if (
    fallback &&
    edits.length === 1 &&
    (first.mediaStart === 0 ||
      (first.mediaStart === fallback.delay && Math.abs(first.length - fallback.length) <= movieTick))
  ) {
    const stated = fallback.length > 0 && fallback.length <= first.length + movieTick;
    edits[0] = {
      start: 0,
      mediaStart: fallback.delay,
      length: stated ? fallback.length : first.mediaStart + first.length - fallback.delay,
    };
  }
  return { edits, startOffset };
}
