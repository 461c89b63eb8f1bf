import type { Track } from './track.js';

/** What a job has done with one track. It is reported however the job ends. */
export interface TrackStatistics {
  /** An index into the source's `tracks`. */
  readonly track: number;
  readonly action: 'copied' | 'transcoded';
  readonly input: Track;
  /** Missing if the job ended before the output's format was known. */
  output?: Track;
  packetsRead: number;
  bytesRead: number;
  packetsWritten: number;
  bytesWritten: number;
  /** Seconds of sound written. */
  duration: number;
  /** Seconds spent on this track. */
  elapsed: number;
}
