import type { TimeRange } from '../pipeline/range.js';
import type { Track } from '../pipeline/track.js';
import type { TrackPlan } from './plan.js';

export interface PlacedTrack {
  readonly plan: TrackPlan;
  /** On the track's own timeline. */
  readonly range: TimeRange;
  /** Seconds into the output at which it starts. */
  readonly offset: number;
}

/** Cuts a source's tracks at the same moments, counted from the first that is kept. So a lone track's late start is lost. */
export function placeTracks(
  tracks: readonly Track[],
  plans: readonly TrackPlan[],
  { start = 0, end }: TimeRange,
  at = 0,
): PlacedTrack[] {
  const starts = tracks.map(({ startOffset = 0, timescale }) => startOffset / timescale);
  const first = Math.min(...starts.filter((_, index) => plans[index].action !== 'dropped'));
  const placed = tracks.map(({ duration = Infinity, timescale }, index) => {
    const lateBy = starts[index] - first;
    const range = { start: Math.max(0, start - lateBy), end: end === undefined ? undefined : end - lateBy };
    const isOutside = range.end! <= 0 || (range.start > 0 && Math.round(range.start * timescale) >= duration);
    return { plan: plans[index], range, offset: at + Math.max(0, lateBy - start), isOutside };
  });
  // If no track has anything in the range, the job says where the sound ends.
  const hasAny = placed.some(({ plan, isOutside }) => plan.action !== 'dropped' && !isOutside);
  return placed.map(({ isOutside, ...track }) =>
    track.plan.action !== 'dropped' && isOutside && (hasAny || track.range.end! <= 0)
      ? { ...track, plan: { action: 'dropped', reason: 'it has nothing in the range' } }
      : track,
  );
}
