import { type StreamInfo, writeStreamInfo } from '../../bitstream/flac.js';
import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, PacketColumns, type SourceBatch } from '../../pipeline/packets.js';
import { rescale } from '../../pipeline/time.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { Walker } from '../walked-source.js';
import type { FlacFrame, FrameFinder } from './frames.js';

/** A search stops once it is this close, in bytes. */
const NEAR = 1 << 17;
const PROBE_WINDOW = 1 << 15;
/** A longer jump in the frames' numbers is a splice, not a loss. */
const LONGEST_LOSS_SECONDS = 60;

type Shape = Pick<StreamInfo, 'sampleRate' | 'channels' | 'bitDepth'>;

const isAlike = (a: Shape, b: Shape): boolean =>
  a.sampleRate === b.sampleRate && a.channels === b.channels && a.bitDepth === b.bitDepth;

export interface FlacStream {
  readonly finder: FrameFinder;
  readonly info: StreamInfo;
  readonly track: AudioTrack;
  /** Where the frames start, and the file's size if its frames are numbered straight through to there. */
  readonly start: number;
  readonly regularEnd?: number;
}

/** Gives a FLAC file's frames as packets. */
export class FlacWalker implements Walker {
  #position: number;
  #shape: Shape;
  #time = 0;
  /** The number that the next frame's first sample should have. */
  #expected?: number;
  #lastSamples = 0;

  constructor(
    private readonly stream: FlacStream,
    private readonly context: JobContext,
  ) {
    this.#position = stream.start;
    this.#shape = stream.info;
  }

  /** Frames state their own times, so a search of the file finds one without a seek table. */
  async jump(seconds: number): Promise<void> {
    const { finder, info, start, regularEnd } = this.stream;
    const wanted = seconds * info.sampleRate;
    if (regularEnd === undefined) return;
    let low = { position: start, time: 0 };
    for (let high = regularEnd; high - low.position > NEAR;) {
      const middle = Math.floor((low.position + high) / 2);
      const { frames, next } = await finder.find(middle, PROBE_WINDOW);
      const last = frames.at(-1);
      const time = last ? last.time + last.samples : Infinity;
      if (time > low.time && time <= wanted && next < high) low = { position: next, time };
      else high = middle;
    }
    this.#position = low.position;
    this.#expected = this.#time = low.time;
  }

  async read(): Promise<SourceBatch | undefined> {
    const { finder, info, track } = this.stream;
    const run = await finder.find(this.#position);
    if (run.isCut) this.context.warn('the file is cut off: its last frame is not whole, and was dropped.');
    if (run.frames.length === 0) return undefined;
    const [first] = run.frames;
    const changed = run.frames.findIndex((frame) => !isAlike(frame, first));
    const frames = changed < 0 ? run.frames : run.frames.slice(0, changed);
    const { sampleRate, channels, bitDepth } = first;
    const restart = isAlike(first, this.#shape)
      ? undefined
      : {
          ...track,
          sampleRate,
          channels,
          bitDepth,
          config: writeStreamInfo({ ...info, sampleRate, channels, bitDepth }),
        };
    this.#shape = first;
    this.#position = changed < 0 ? run.next : run.start + run.frames[changed].offset;
    return { ...this.#toBatch(frames, run.data), track: 0, restart };
  }

  /** Frames that are missing become an empty packet of their length, which decodes to silence. */
  #toBatch(frames: FlacFrame[], data: Uint8Array): PacketBatch {
    const columns = new PacketColumns(2 * frames.length);
    const { minBlockSize, maxBlockSize } = this.stream.info;
    let count = 0;
    const add = (offset: number, size: number, samples: number): void => {
      const row = count++;
      columns.offset[row] = offset;
      columns.size[row] = size;
      columns.time[row] = this.#time;
      this.#time += columns.duration[row] = rescale(
        samples,
        this.#shape.sampleRate,
        this.stream.track.timescale,
      );
    };
    for (const { time, offset, size, samples, sampleRate } of frames) {
      // Frames of one size are numbered, and their times assume the size in STREAMINFO.
      const step = minBlockSize === maxBlockSize ? maxBlockSize : samples;
      const lost =
        ((time - (this.#expected ?? time)) / step) *
        (minBlockSize === maxBlockSize ? this.#lastSamples : step);
      if (lost > 0 && lost <= LONGEST_LOSS_SECONDS * sampleRate) add(offset, 0, lost);
      add(offset, size, samples);
      this.#expected = time + step;
      this.#lastSamples = samples;
    }
    return columns.batch(data, count);
  }
}
