import type { NalSplitter } from '../../bitstream/annex-b.js';
import { concat } from '../../bitstream/fields.js';
import { NalReader } from '../../bitstream/nal-reader.js';
import {
  describeParameterSets,
  isParameterSet,
  type NalCodec,
  nalType,
} from '../../bitstream/parameter-sets.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import { SampleGatherer } from '../../pipeline/sample-gatherer.js';
import type { VideoTrack } from '../../pipeline/track.js';
import { CLOCK_RATE, type PesPacket } from './pes.js';
import type { ElementaryStream } from './stream.js';

const H264 = { slice: 1, idr: 5, sps: 7 };
/** The intra random access points of H.265. Types from 32 on are not slices. */
const [FIRST_IRAP, FIRST_NON_SLICE] = [16, 32];
const I_SLICE = 2;
const MOST_EARLY_SETS = 64;

const isSlice = (codec: NalCodec, unit: Uint8Array): boolean =>
  nalType(codec, unit) < (codec === 'h264' ? H264.idr + 1 : FIRST_NON_SLICE);

/** Broadcasts often have no IDR pictures, and are joined at an I picture that follows a sequence parameter set. */
function isKey(codec: NalCodec, slice: Uint8Array, units: readonly Uint8Array[]): boolean {
  const type = nalType(codec, slice);
  if (codec === 'h265') return type >= FIRST_IRAP;
  if (type !== H264.slice || !units.some((unit) => nalType(codec, unit) === H264.sps))
    return type === H264.idr;
  const reader = new NalReader(slice.subarray(1, 16));
  const [, sliceType] = [0, 0].map(() => (reader.canReadExpGolomb() ? reader.expGolomb() : 0));
  return sliceType % 5 === I_SLICE;
}

/** How many bytes come before the first start code, and so end the picture before. */
function leadingBytes(payload: Uint8Array): number {
  let one = payload.indexOf(1, 2);
  while (one >= 0 && (payload[one - 1] !== 0 || payload[one - 2] !== 0)) one = payload.indexOf(1, one + 1);
  return one < 0 ? payload.length : one - (payload[one - 3] === 0 ? 3 : 2);
}

/** H.264 or H.265 in Annex B. A picture runs from one timestamp to the next, and pictures that cannot be decoded are left out. */
export class PictureStream implements ElementaryStream {
  track?: VideoTrack;
  firstStamp?: number;
  readonly #gatherer: SampleGatherer;
  #picture?: { parts: Uint8Array[]; time: number; decodeTime: number };
  /** Parameter sets from before the first key frame. */
  #sets: Uint8Array[] = [];

  constructor(
    private readonly codec: NalCodec,
    private readonly split: NalSplitter,
  ) {
    this.#gatherer = new SampleGatherer(codec);
  }

  add({ payload, time, decodeTime }: PesPacket): void {
    const start = time === undefined ? payload.length : leadingBytes(payload);
    if (start > 0) this.#picture?.parts.push(payload.slice(0, start));
    if (start === payload.length) return;
    // Parameter sets, or a second field, may come in a packet of their own under the same timestamp.
    if (time !== this.#picture?.time) this.end();
    (this.#picture ??= { parts: [], time: time!, decodeTime: decodeTime! }).parts.push(payload.slice(start));
  }

  end(): void {
    if (!this.#picture) return;
    const { codec } = this;
    const { parts, time, decodeTime } = this.#picture;
    this.#picture = undefined;
    const picture = parts.length > 1 ? concat(parts) : parts[0];
    const units = this.split(picture);
    const slice = units.find((unit) => isSlice(codec, unit));
    const key = slice !== undefined && isKey(codec, slice, units);
    if (!this.track) this.#tryToStart(units, key, time);
    // What is shown before the first key frame refers to pictures that were missed.
    if (!this.track || !slice || time < this.firstStamp!) return;
    this.#gatherer.add({
      parts: [picture],
      time: time - this.firstStamp!,
      decodeTime: decodeTime - this.firstStamp!,
      key,
    });
  }

  take(): PacketBatch | undefined {
    const { packets } = this.#gatherer;
    return packets.count > 0 ? packets.take() : undefined;
  }

  #tryToStart(units: readonly Uint8Array[], key: boolean, time: number): void {
    const { codec } = this;
    this.#sets = [...this.#sets, ...units.filter((unit) => isParameterSet(codec, unit))].slice(
      -MOST_EARLY_SETS,
    );
    const found = key
      ? (describeParameterSets(codec, units) ?? describeParameterSets(codec, this.#sets))
      : undefined;
    if (!found) return;
    const { width, height, config } = found;
    this.track = { type: 'video', codec, timescale: CLOCK_RATE, width, height, rotation: 0, config };
    this.firstStamp = time;
  }
}
