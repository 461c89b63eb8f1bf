import { SyncframeError } from '../error.js';
import type { Track } from './track.js';

/** A stretch of a track, in seconds. Each bound is rounded once, to the nearest sample. */
export interface TimeRange {
  /** From 0 by default. */
  readonly start?: number;
  /** To the track's end by default, and at most. */
  readonly end?: number;
}

export function checkRange({ start = 0, end = Infinity }: TimeRange): void {
  const refuse = (message: string): never => {
    throw new SyncframeError('invalid-option', message);
  };
  for (const [name, value] of Object.entries({ start, end })) {
    const shown = typeof value === 'string' ? `"${value}"` : String(value);
    if (typeof value !== 'number' || !(value >= 0))
      refuse(`${name} is ${shown}; expected seconds, 0 or more.`);
  }
  if (end <= start) refuse(`end (${end} s) must be after start (${start} s).`);
}

export const isCut = (
  { start = 0, end = Infinity }: TimeRange,
  { duration = Infinity, timescale }: Track,
): boolean => start > 0 || Math.round(end * timescale) < duration;

/** How many seconds of `track` the range holds, as far as is known or claimed. */
export function secondsIn({ start = 0, end = Infinity }: TimeRange, track: Track): number | undefined {
  const ticks = track.duration ?? track.durationHint ?? Infinity;
  const seconds = Math.min(end, ticks / track.timescale) - start;
  return Number.isFinite(seconds) ? Math.max(seconds, 0) : undefined;
}

export const startsTooLate = (start: number, length: number): SyncframeError =>
  new SyncframeError('invalid-option', `start is ${start} s, but the sound ends at ${+length.toFixed(3)} s.`);
