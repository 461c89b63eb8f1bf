import { endOf, payloadSize, type SourceBatch } from '../pipeline/packets.js';
import { createPacer } from '../pipeline/pacing.js';
import type { Track } from '../pipeline/track.js';

/** Reads every batch, and returns `tracks` with what that shows: lengths, counts, and whether a copy can work. */
export async function measureByReading<T extends Track>(
  tracks: readonly T[],
  read: () => Promise<SourceBatch | undefined>,
  signal?: AbortSignal,
): Promise<T[]> {
  const totals = tracks.map(() => ({
    packets: 0,
    bytes: 0,
    reached: 0,
    streamEnd: Infinity,
    firstRestart: -1,
  }));
  const pace = createPacer(signal);
  for (let batch; (batch = await read()); await pace()) {
    const total = totals[batch.track];
    if (batch.restart && total.firstRestart < 0)
      total.firstRestart = Math.min(total.reached, total.streamEnd);
    total.streamEnd = batch.end ?? (batch.restart ? Infinity : total.streamEnd);
    total.packets += batch.count;
    total.bytes += payloadSize(batch);
    if (batch.count > 0) total.reached = Math.max(batch.restart ? 0 : total.reached, endOf(batch));
  }
  return tracks.map((track, index) => {
    const { packets, bytes, reached, streamEnd, firstRestart } = totals[index];
    const seconds = (ticks: number): number => ticks / track.timescale;
    return {
      ...track,
      duration: Math.max(0, Math.min(reached, streamEnd)),
      packetCount: packets,
      bitrate: reached > 0 ? Math.round((8 * bytes) / seconds(reached)) : 0,
      ...(firstRestart >= 0 && {
        copyObstacle: `a new stream begins at ${seconds(firstRestart).toFixed(2)} s`,
      }),
    };
  });
}

/** Ends the last chapter with the sound, once that is measured. */
export function closeChapters(
  { chapters }: { chapters?: { start: number; end: number }[] },
  { duration, durationHint, timescale }: Track,
): void {
  const last = chapters?.at(-1);
  if (last && last.end <= last.start)
    last.end = Math.max(last.start, (duration ?? durationHint ?? 0) / timescale);
}
