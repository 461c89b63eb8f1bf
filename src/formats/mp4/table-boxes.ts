// SampleTableBox and its children, ISO/IEC 14496-12 §8.5 to §8.9.
import { concat, fourcc, u16, u32, u64 } from '../../bitstream/fields.js';
import type { Track } from '../../pipeline/track.js';
import { box, type Field, fullBox, u32Table } from './box.js';
import { sampleEntry } from './entry-boxes.js';
import type { MediaTimes, WrittenTrack } from './written-track.js';

const table = (type: string, width: number, values: ArrayLike<number>, version = 0): Field =>
  fullBox(type, version, 0, [u32(values.length / width), u32Table(values)]);

function stsc(chunkCounts: readonly number[]): Field {
  const runs: number[] = [];
  chunkCounts.forEach((count, index) => count !== chunkCounts[index - 1] && runs.push(index + 1, count, 1));
  return table('stsc', 3, runs);
}

function stsz({ sizes, commonSize }: WrittenTrack): Field {
  // A constant size of 1 means something else to QuickTime.
  const fields =
    commonSize > 1 ? [u32(commonSize), u32(sizes.length)] : [u32(0), u32(sizes.length), u32Table(sizes)];
  return fullBox('stsz', 0, 0, fields);
}

function chunkOffsets(positions: readonly number[], base: number): Field {
  const offsets = positions.map((position) => base + position);
  if ((offsets.at(-1) ?? 0) <= 0xffffffff) return table('stco', 1, offsets);
  return fullBox('co64', 0, 0, [u32(offsets.length), concat(offsets.map(u64))]);
}

/** How many packets must be decoded before the one wanted: AAC's overlap, and Opus's 80 ms. */
export function rollDistance({ codec }: Track, packetTicks = 960): number {
  return codec === 'aac' ? 1 : codec === 'opus' ? Math.ceil(3840 / Math.max(packetTicks, 120)) : 0;
}

/** SampleToGroupBox: every sample is in the first `roll` group. */
export const sbgp = (samples: number): Field =>
  fullBox('sbgp', 0, 0, [fourcc('roll'), u32(1), u32(samples), u32(1)]);

const sgpd = (distance: number): Field =>
  fullBox('sgpd', 1, 0, [
    fourcc('roll'),
    u32(2), // default_length
    u32(1), // entry_count
    u16(-distance), // roll_distance
  ]);

/** `base` is where the media data starts in the file. */
export function stbl(written: WrittenTrack, { durationRuns, shiftRuns }: MediaTimes, base: number): Field {
  const { track, keys } = written;
  const distance = rollDistance(written.track, written.durationRuns[1]);
  return box('stbl', [
    fullBox('stsd', 0, 0, [
      u32(1),
      track.type === 'audio' ? sampleEntry(track, written.figures) : track.mp4!.entry,
    ]),
    table('stts', 2, durationRuns),
    ...(shiftRuns.length > 0
      ? [table('ctts', 2, shiftRuns, Number(shiftRuns.some((value) => value < 0)))]
      : []),
    ...(keys ? [table('stss', 1, keys)] : []),
    stsc(written.chunkCounts),
    stsz(written),
    chunkOffsets(written.chunkPositions, base),
    ...(distance > 0 ? [sgpd(distance)] : []),
    ...(distance > 0 && written.count > 0 ? [sbgp(written.count)] : []),
  ]);
}
