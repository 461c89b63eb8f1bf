// MovieFragmentBox, ISO/IEC 14496-12 §8.8.
import { SyncframeError } from '../../error.js';
import type { Box } from './box-reader.js';
import { type Bounds, Samples, UNVOUCHED_PACKETS } from './samples.js';

export interface SampleDefaults {
  readonly duration: number;
  readonly size: number;
  readonly flags: number;
}

const NON_SYNC_SAMPLE = 0x10000;
/** Ten seconds of PCM, which has a sample for each frame. */
const LONGEST_PIPED_RUN = 1 << 19;

/** Each track's `trex`, by its ID. */
export function readDefaults(moov: Box): Map<number, SampleDefaults> {
  const boxes = moov.find('mvex')?.all('trex') ?? [];
  return new Map(
    boxes.map((box) => {
      box.full();
      const [id, , duration, size, flags] = Array.from({ length: 5 }, () => box.u32());
      return [id, { duration, size, flags }];
    }),
  );
}

function runLength(trun: Box): number {
  const { flags } = trun.full();
  const count = trun.u32();
  trun.position = 0;
  if (count > (flags & 0xf00 ? trun.remaining / 4 : UNVOUCHED_PACKETS)) {
    throw new SyncframeError('malformed', `a 'trun' box of ${trun.remaining} bytes claims ${count} samples.`);
  }
  return count;
}

/** Fills rows from `row` on, and returns the position after the run's data. */
function readRun(
  trun: Box,
  samples: Samples,
  row: number,
  defaults: SampleDefaults,
  base: number,
  follows: number,
): number {
  const { flags } = trun.full();
  const end = row + trun.u32();
  let position = flags & 0x1 ? base + trun.i32() : follows;
  const firstFlags = flags & 0x4 ? trun.u32() : undefined;
  for (let i = row; i < end; i++) {
    samples.time[i + 1] = samples.time[i] + (flags & 0x100 ? trun.u32() : defaults.duration);
    samples.size[i] = flags & 0x200 ? trun.u32() : defaults.size;
    const sampleFlags =
      flags & 0x400 ? trun.u32() : i === row ? (firstFlags ?? defaults.flags) : defaults.flags;
    samples.key![i] = sampleFlags & NON_SYNC_SAMPLE ? 0 : 1;
    if (flags & 0x800) (samples.shift ??= new Int32Array(samples.count))[i] = trun.i32();
    samples.position[i] = position;
    position += samples.size[i];
  }
  return position;
}

/** The samples of each track ID in the `moof` at `start`. Their times count from 0. */
export function readFragment(
  moof: Box,
  start: number,
  trackDefaults: Map<number, SampleDefaults>,
  bounds: Bounds,
): Map<number, Samples> {
  const parts = moof.all('traf').flatMap((traf) => {
    const header = traf.find('tfhd');
    const tfdt = traf.find('tfdt');
    const time = tfdt?.wide(tfdt.full().version);
    return header
      ? [{ header, flags: header.full().flags, id: header.u32(), runs: traf.all('trun'), time }]
      : [];
  });
  const counts = new Map<number, number>();
  for (const { id, runs } of parts)
    for (const run of runs) counts.set(id, (counts.get(id) ?? 0) + runLength(run));
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  if (total > moof.data.length + Math.min(UNVOUCHED_PACKETS, (1 << 16) + (bounds.size ?? Infinity)))
    throw new SyncframeError('malformed', `a fragment claims ${total} samples, more than the file can hold.`);
  if (bounds.size === undefined && total > moof.data.length + LONGEST_PIPED_RUN)
    throw new SyncframeError(
      'limit',
      `a fragment claims ${total} samples, too many for a stream. Pass it as a file or a Blob.`,
    );
  const tracks = new Map<number, Samples>();
  const rows = new Map<number, number>();
  let follows = start;
  for (const { header, flags, id, runs, time } of parts) {
    if (!tracks.has(id))
      tracks.set(
        id,
        Object.assign(new Samples(counts.get(id) ?? 0, bounds), {
          key: new Uint8Array(counts.get(id) ?? 0),
          statedStart: time,
        }),
      );
    const base = flags & 0x1 ? header.u64() : flags & 0x20000 ? start : follows;
    if (flags & 0x2) header.skip(4); // sample_description_index
    const inherited = trackDefaults.get(id);
    const defaults = {
      duration: flags & 0x8 ? header.u32() : (inherited?.duration ?? 0),
      size: flags & 0x10 ? header.u32() : (inherited?.size ?? 0),
      flags: flags & 0x20 ? header.u32() : (inherited?.flags ?? 0),
    };
    follows = base;
    for (const run of runs) {
      const row = rows.get(id) ?? 0;
      rows.set(id, row + runLength(run));
      follows = readRun(run, tracks.get(id)!, row, defaults, base, follows);
    }
  }
  return tracks;
}
