// MovieFragmentBox, ISO/IEC 14496-12 §8.8.
import { fourcc, u32, u64 } from '../../bitstream/fields.js';
import type { OutputBuffer } from '../../io/output-buffer.js';
import { type PacketBatch, payloadSize } from '../../pipeline/packets.js';
import { box, type Field, fullBox, u32Table, serialise } from './box.js';
import { moov } from './movie-boxes.js';
import { rollDistance, sbgp } from './table-boxes.js';
import type { WrittenTrack } from './written-track.js';

const DEFAULT_BASE_IS_MOOF = 0x20000;
const HAS_DATA_OFFSET = 0x1;
const HAS_DURATIONS_AND_SIZES = 0x300;

const bytesIn = (batches: readonly PacketBatch[]): number =>
  batches.reduce((sum, batch) => sum + payloadSize(batch), 0);

function traf(written: WrittenTrack, batches: readonly PacketBatch[], dataOffset: number): Field {
  const { end = Infinity, firstTime = 0 } = written;
  const rows: number[] = [];
  for (const { count, time, duration, size } of batches) {
    // The last sample's duration stops where the sound does.
    for (let i = 0; i < count; i++)
      rows.push(time[i] < end ? Math.min(duration[i], end - time[i]) : duration[i], size[i]);
  }
  return box('traf', [
    fullBox('tfhd', 0, DEFAULT_BASE_IS_MOOF, [u32(written.id)]),
    fullBox('tfdt', 1, 0, [u64(batches[0].time[0] - firstTime)]),
    fullBox('trun', 0, HAS_DATA_OFFSET | HAS_DURATIONS_AND_SIZES, [
      u32(rows.length / 2),
      u32(dataOffset),
      u32Table(rows),
    ]),
    ...(rollDistance(written.track) > 0 ? [sbgp(rows.length / 2)] : []),
  ]);
}

/** An MP4 in fragments, which is never written out of order. */
export class FragmentWriter {
  #sequence = 0;

  constructor(
    private readonly output: OutputBuffer,
    private readonly tracks: readonly WrittenTrack[],
    private readonly userData: Field,
  ) {}

  /** Writes each track's packets of one period as a fragment. */
  async write(period: readonly (readonly PacketBatch[])[]): Promise<void> {
    // The header waits for the first packets, whose times tell the delay.
    period.forEach((batches, index) => (this.tracks[index].firstTime ??= batches[0]?.time[0] ?? 0));
    if (this.#sequence++ === 0) await this.output.write(serialise(moov(this.tracks, this.userData)));
    const moof = (firstOffset: number): Field =>
      box('moof', [
        fullBox('mfhd', 0, 0, [u32(this.#sequence)]),
        ...period.flatMap((batches, index) =>
          batches.length > 0
            ? [traf(this.tracks[index], batches, firstOffset + bytesIn(period.slice(0, index).flat()))]
            : [],
        ),
      ]);
    await this.output.write(
      serialise(moof(moof(0).length + 8), u32(8 + bytesIn(period.flat())), fourcc('mdat')),
    );
    for (const batch of period.flat()) await this.output.writePackets(batch);
  }

  async finish(): Promise<void> {
    if (this.#sequence === 0) await this.output.write(serialise(moov(this.tracks, this.userData)));
  }
}
