import type { Track } from './track.js';

/**
 * Consecutive packets of one track, in decoding order: one byte buffer and a column for each field.
 * A batch is lent until the next call on the stage that made it. Columns may be longer than `count`.
 *
 * A packet is one access unit as MP4 would store it (AAC without its ADTS header, AMR with its header
 * byte). H.264 and H.265 may be in Annex B, and AC-4 may have its sync header. A packet of PCM is any whole
 * number of frames.
 */
export interface PacketBatch {
  readonly count: number;
  readonly data: Uint8Array;
  /** Where each packet starts in `data`. Packets ascend and may have gaps between them. */
  readonly offset: Uint32Array;
  readonly size: Uint32Array;
  /** Decoding time in ticks, which is when sound is presented too. Negative for an encoder's delay or a cut's pre-roll. */
  readonly time: Float64Array;
  /** Ticks that each packet decodes to, whether or not all of them are presented. */
  readonly duration: Uint32Array;
  /** 1 where decoding can start. */
  readonly key: Uint8Array;
  /** For pictures that are reordered: how many ticks after `time`, at which it is decoded, each is shown. */
  readonly shift?: Int32Array;
}

/** A batch as a `MediaSource` hands it out. It may be empty, to carry `end` alone. */
export interface SourceBatch extends PacketBatch {
  /** An index into the source's `tracks`. */
  readonly track: number;
  /**
   * Set where a new stream begins (the next link of a chain, another edit, a new sample rate): decoding
   * starts afresh with this description, in the same timescale, at the first packet's time. Sound from
   * before the previous stream's end is dropped, and a gap is filled with silence.
   */
  readonly restart?: Track;
  /** With `restart`: the tick at which the new stream's sound starts, if that is after the previous end. */
  readonly start?: number;
  /** The tick at which the current stream's sound ends, once that is known. What follows is padding. */
  readonly end?: number;
}

/** Columns for up to `capacity` packets, for a stage to fill and reuse. */
export class PacketColumns {
  readonly offset: Uint32Array;
  readonly size: Uint32Array;
  readonly time: Float64Array;
  readonly duration: Uint32Array;
  /** Starts as all 1. */
  readonly key: Uint8Array;

  constructor(readonly capacity: number) {
    this.offset = new Uint32Array(capacity);
    this.size = new Uint32Array(capacity);
    this.time = new Float64Array(capacity);
    this.duration = new Uint32Array(capacity);
    this.key = new Uint8Array(capacity).fill(1);
  }

  /** The first `count` rows, as a batch over `data`. */
  batch(data: Uint8Array, count: number): PacketBatch {
    const { offset, size, time, duration, key } = this;
    return { count, data, offset, size, time, duration, key };
  }
}

/** Packets `from` up to `to` of a batch, sharing its memory. */
export function sliceBatch(batch: PacketBatch, from: number, to: number): PacketBatch {
  return {
    count: to - from,
    data: batch.data,
    offset: batch.offset.subarray(from, to),
    size: batch.size.subarray(from, to),
    time: batch.time.subarray(from, to),
    duration: batch.duration.subarray(from, to),
    key: batch.key.subarray(from, to),
    shift: batch.shift?.subarray(from, to),
  };
}

/** A copy that outlives the loan. */
export function cloneBatch(batch: PacketBatch): PacketBatch {
  const { count } = batch;
  const first = count > 0 ? batch.offset[0] : 0;
  const end = count > 0 ? batch.offset[count - 1] + batch.size[count - 1] : 0;
  return {
    count,
    data: new Uint8Array(batch.data.subarray(first, end)),
    offset: batch.offset.subarray(0, count).map((offset) => offset - first),
    size: batch.size.slice(0, count),
    time: batch.time.slice(0, count),
    duration: batch.duration.slice(0, count),
    key: batch.key.slice(0, count),
    shift: batch.shift?.slice(0, count),
  };
}

/** The packets' own bytes, without the gaps between them. */
export function payloadSize({ count, size }: PacketBatch): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += size[i];
  return total;
}

/** A view of one packet's bytes. */
export const packetAt = ({ data, offset, size }: PacketBatch, row: number): Uint8Array =>
  data.subarray(offset[row], offset[row] + size[row]);

/** The tick at which a packet is presented. */
export const shownAt = ({ time, shift }: PacketBatch, row: number): number => time[row] + (shift?.[row] ?? 0);

/** The tick after the last packet that a batch presents. It has at least one. */
export function endOf({ count, time, duration, shift }: PacketBatch): number {
  if (!shift) return time[count - 1] + duration[count - 1];
  let last = 0;
  for (let i = 1; i < count; i++) if (time[i] + shift[i] > time[last] + shift[last]) last = i;
  return time[last] + shift[last] + duration[count - 1];
}

/** The whole frames of a batch of PCM, with packets that touch joined into one run. */
export function* runsOf(
  { count, data, offset, size }: PacketBatch,
  frameBytes: number,
): Generator<Uint8Array> {
  for (let i = 0; i < count;) {
    const start = offset[i];
    let end = start;
    for (; i < count && offset[i] === end; i++) end += size[i] - (size[i] % frameBytes);
    yield data.subarray(start, end);
  }
}
