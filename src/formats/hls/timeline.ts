import { endOf, type PacketBatch, type SourceBatch } from '../../pipeline/packets.js';
import type { Track } from '../../pipeline/track.js';
import { CLOCK_RATE } from '../mpegts/pes.js';
import type { Piece } from './segment-reader.js';

/** In seconds: when a 33-bit clock wraps, the least gap in sound that is believed, and the most by which a clock may stray from the playlist. */
const WRAP = 2 ** 33 / CLOCK_RATE;
const LEAST_GAP = 0.1;
const LONGEST_STRAY = 10;
/** How far rounding may move a timestamp from a packet's start. */
const ROUNDING = 0.002;

/** The shortest way to `seconds` on a clock that wraps. */
export const unwrap = (seconds: number): number => seconds - WRAP * Math.round(seconds / WRAP);

interface Line {
  readonly track: Track;
  /** The first packet's time and length, which every packet of regular sound is in step with. */
  readonly grid: readonly [number, number];
  current: Track;
  /** After the last packet: its decoding time, and the tick at which what is presented ends. */
  last?: { time: number; next: number; end: number };
}

const lateBy = ({ startOffset = 0, timescale }: Track): number => startOffset / timescale;

const signatureOf = (track: Track): string =>
  [
    track.codec,
    ...(track.type === 'audio'
      ? [track.sampleRate, track.channels, track.config]
      : [track.mp4 && track.config]),
  ].join();

function moved(batch: PacketBatch, scale: number, base: number): PacketBatch {
  const convert = (ticks: number): number => Math.round(ticks * scale);
  const time = batch.time.map((tick) => base + convert(tick));
  return scale === 1
    ? { ...batch, time }
    : { ...batch, time, duration: batch.duration.map(convert), shift: batch.shift?.map(convert) };
}

/** How a piece follows the one before. */
export interface Joint {
  /** Seconds into the playlist at which it starts, after a seek or missing segments. Otherwise it follows on. */
  readonly start?: number;
  /** Whether a new stream begins with it, or has begun since the piece before. */
  readonly isNewStream: boolean;
  /** Whether a stream ends with it. */
  readonly isLast: boolean;
}

/** Lays one playlist's pieces end to end. Sound is timed by its packets; timestamps place a seek, a gap, and pictures. */
export class Timeline {
  readonly #lines: Line[];
  /** The stream's clock at time 0. */
  #clock: number;
  #isRegular = true;

  constructor(private readonly first: Piece) {
    this.#clock = first.origin ?? 0;
    this.#lines = first.lanes.map(({ track, batches: [batch] }) => ({
      track,
      current: track,
      grid: [batch?.time[0] ?? 0, batch?.duration[0] || 1],
    }));
  }

  /** Forgets what has been placed, for a seek. */
  rewind(): void {
    this.#clock = this.first.origin ?? 0;
    this.#isRegular = true;
    for (const line of this.#lines) Object.assign(line, { last: undefined, current: line.track });
  }

  /** Batches whose `track` counts the first piece's lanes. */
  place({ origin, lanes }: Piece, joint: Joint): SourceBatch[] {
    const reached = Math.max(
      0,
      ...this.#lines.map(({ track, last }) => (last ? lateBy(track) + last.end / track.timescale : 0)),
    );
    const expected = joint.start ?? reached;
    const stated = origin === undefined ? expected : expected + unwrap(origin - this.#clock - expected);
    const strays =
      Math.abs(stated - expected) > LONGEST_STRAY + (joint.start ?? 0) / 10 ||
      stated < reached - LONGEST_STRAY / 4;
    const start = joint.isNewStream || strays ? expected : stated;
    if (origin !== undefined && (joint.isNewStream || strays)) this.#clock = origin - start;
    this.#isRegular &&= !joint.isNewStream;
    return this.#lines.flatMap((line, index) => {
      const isAlike = ({ track }: { track: Track }): boolean => track.type === line.track.type;
      const lane = lanes.filter(isAlike)[this.#lines.slice(0, index).filter(isAlike).length];
      if (!lane?.batches.length) return [];
      const tolerance = origin === undefined ? Infinity : ROUNDING;
      return this.#follow(line, lane, start, tolerance, joint).map((batch) => ({ ...batch, track: index }));
    });
  }

  #follow(
    line: Line,
    { track, batches }: Piece['lanes'][number],
    start: number,
    tolerance: number,
    joint: Joint,
  ): Omit<SourceBatch, 'track'>[] {
    const { timescale, type } = line.track;
    const { last } = line;
    const scale = timescale / track.timescale;
    const lead = Math.round(batches[0].time[0] * scale);
    let base = Math.round((start + lateBy(track) - lateBy(line.track)) * timescale);
    let restarts = signatureOf(track) !== signatureOf(line.current);
    if (type !== 'audio') {
      base = Math.max(base, (last?.time ?? -Infinity) + 1 - lead);
    } else if (!last) {
      const [first, step] = line.grid;
      const nearest = first + step * Math.round((base + lead - first) / step) - lead;
      if (this.#isRegular && Math.abs(nearest - base) <= tolerance * timescale) base = nearest;
    } else if (joint.isNewStream || restarts || base + lead - last.next >= LEAST_GAP * timescale) {
      restarts = true;
    } else {
      base = last.next - lead;
    }
    const placed: Omit<SourceBatch, 'track'>[] = batches.map((batch) => moved(batch, scale, base));
    const tail = placed.at(-1)!;
    const next = Math.max(...placed.map(endOf));
    const end =
      joint.isLast && track.duration !== undefined
        ? Math.min(next, base + Math.round(track.duration * scale))
        : undefined;
    if (restarts)
      placed[0] = { ...placed[0], restart: { ...track, timescale, duration: undefined }, start: base };
    if (end !== undefined && type === 'audio')
      placed.forEach((batch, index) => (placed[index] = { ...batch, end }));
    line.current = track;
    line.last = { time: tail.time[tail.count - 1], next, end: end ?? next };
    return placed;
  }
}
