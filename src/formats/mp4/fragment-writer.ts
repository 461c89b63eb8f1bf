// MovieFragmentBox, ISO/IEC 14496-12 §8.8.
import { fourcc, u32, u64 } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { OutputBuffer } from '../../io/output-buffer.js';
import { type PacketBatch, payloadSize } from '../../pipeline/packets.js';
import { box, type Field, fullBox, serialise, u32Table } from './box.js';
import { movieStart } from './movie-boxes.js';
import { rollDistance, sbgp } from './table-boxes.js';
import type { MediaWriter, Period, WrittenMovie } from './written-movie.js';
import type { WrittenTrack } from './written-track.js';

const DEFAULT_BASE_IS_MOOF = 0x20000;
const HAS_DATA_OFFSET = 0x1;
const HAS_DURATIONS_AND_SIZES = 0x300;
const HAS_FLAGS = 0x400;
const HAS_SHIFTS = 0x800;
/** sample_flags: a sample that depends on no other, and one that does and is no sync sample. */
const [KEY_SAMPLE, DEPENDENT_SAMPLE] = [0x2000000, 0x1010000];

const bytesIn = (batches: readonly PacketBatch[]): number =>
  batches.reduce((sum, batch) => sum + payloadSize(batch), 0);

/** TrackRunBox. */
function trun(
  { track, lift, end = Infinity }: WrittenTrack,
  batches: readonly PacketBatch[],
  dataOffset: number,
): Field {
  const hasShifts = lift > 0 || batches.some(({ shift }) => shift);
  const hasFlags =
    track.type === 'video' || batches.some(({ key, count }) => key.subarray(0, count).includes(0));
  const rows: number[] = [];
  let samples = 0;
  for (const { count, time, duration, size, key, shift } of batches) {
    for (let i = 0; i < count; i++, samples++) {
      // The last sample's duration stops where the sound does.
      rows.push(
        time[i] < end && track.type === 'audio' ? Math.min(duration[i], end - time[i]) : duration[i],
        size[i],
      );
      if (hasFlags) rows.push(key[i] ? KEY_SAMPLE : DEPENDENT_SAMPLE);
      if (hasShifts) rows.push((shift?.[i] ?? 0) + lift);
    }
  }
  const flags =
    HAS_DATA_OFFSET | HAS_DURATIONS_AND_SIZES | (hasFlags ? HAS_FLAGS : 0) | (hasShifts ? HAS_SHIFTS : 0);
  return fullBox('trun', hasShifts ? 1 : 0, flags, [u32(samples), u32(dataOffset), u32Table(rows)]);
}

const traf = (
  written: WrittenTrack,
  batches: readonly PacketBatch[],
  origin: number,
  dataOffset: number,
): Field =>
  box('traf', [
    fullBox('tfhd', 0, DEFAULT_BASE_IS_MOOF, [u32(written.id)]),
    fullBox('tfdt', 1, 0, [u64(Math.max(0, batches[0].time[0] - origin))]),
    trun(written, batches, dataOffset),
    ...(rollDistance(written.track) > 0 ? [sbgp(batches.reduce((sum, { count }) => sum + count, 0))] : []),
  ]);

/** `moof` and the header of `mdat`. `originOf` gives the tick of a track that is decoding time 0. */
export function fragmentHeader(
  sequence: number,
  { tracks }: WrittenMovie,
  period: Period,
  originOf: (written: WrittenTrack) => number,
): Uint8Array {
  const moof = (firstOffset: number): Field =>
    box('moof', [
      fullBox('mfhd', 0, 0, [u32(sequence)]),
      ...period.flatMap((batches, index) =>
        batches.length > 0
          ? [
              traf(
                tracks[index],
                batches,
                originOf(tracks[index]),
                firstOffset + bytesIn(period.slice(0, index).flat()),
              ),
            ]
          : [],
      ),
    ]);
  return serialise(moof(moof(0).length + 8), u32(8 + bytesIn(period.flat())), fourcc('mdat'));
}

/** A header waits for the first packets, whose times tell each track's delay. One that has none starts with the movie. */
export function startTracks({ tracks, listed }: WrittenMovie, period: Period): void {
  for (const [index, batches] of period.entries()) {
    const written = tracks[index];
    written.firstTime ??= batches[0]?.time[0];
    if (written.count === 0)
      for (const { shift } of batches)
        written.lift = shift?.reduce((most, ticks) => Math.max(most, -ticks), written.lift) ?? written.lift;
  }
  const start = movieStart(listed);
  for (const written of tracks)
    written.firstTime ??= Math.max(
      0,
      Math.round(start * written.track.timescale) - (written.track.startOffset ?? 0),
    );
}

/** An MP4 in fragments, which is never written out of order. */
export class FragmentWriter implements MediaWriter {
  #sequence = 0;
  /** The movie's start in seconds, once its header is written. */
  #start?: number;
  #listed: readonly WrittenTrack[] = [];

  constructor(
    private readonly output: OutputBuffer,
    private readonly movie: WrittenMovie,
  ) {}

  get headerIsWritten(): boolean {
    return this.#start !== undefined;
  }

  async begin(): Promise<void> {}

  async write(period: Period): Promise<void> {
    const start = this.#start ?? (await this.#writeHeader(period));
    const originOf = (written: WrittenTrack): number => {
      const { timescale, startOffset = 0 } = written.track;
      if (!this.#listed.includes(written))
        throw new SyncframeError(
          'invalid-option',
          `track ${written.id - 1} had neither a config nor a sample when the first fragment was written.`,
        );
      return Math.round(start * timescale) - startOffset - written.delay;
    };
    await this.output.write(fragmentHeader(++this.#sequence, this.movie, period, originOf));
    for (const batch of period.flat()) await this.output.writePackets(batch);
    await this.output.flush();
  }

  async finish(): Promise<void> {
    if (this.#start === undefined) await this.#writeHeader([]);
  }

  async #writeHeader(period: Period): Promise<number> {
    startTracks(this.movie, period);
    this.#listed = this.movie.listed;
    await this.output.write(serialise(this.movie.header({ base: 0, fragments: 'only' })));
    return (this.#start = movieStart(this.#listed));
  }
}
