import type { Awaitable } from '../io/bytes.js';
import type { JobContext } from './context.js';
import type { PacketBatch, SourceBatch } from './packets.js';
import type { PcmBlock, PcmFormat } from './pcm.js';
import type { MovieMetadata, Tags } from './tags.js';
import type { AudioTrack, Track } from './track.js';

/** What a stage gives back: an array or a generator, synchronous or not. Each item is lent until the next. */
export type Outputs<T> = Iterable<T> | AsyncIterable<T>;

/** Stage 1: a container's tracks and packets. */
export interface MediaSource {
  /** The container's name, such as `mp4`. */
  readonly format: string;
  /** Names the input in errors and warnings. */
  readonly name?: string;
  readonly tracks: readonly Track[];
  readonly tags: Tags;
  /** Read from an MP4 that has video. */
  readonly metadata?: MovieMetadata;
  /** @internal Its stream's clock at the file's start, in seconds, where packets carry one. */
  readonly origin?: number;
  /** What it has survived so far, for the job to report. */
  readonly warnings?: readonly string[];
  /** The share of its bytes that it has passed, which stands in for progress when the length is unknown. */
  readonly consumed?: number;
  /**
   * For containers that do not state their length: counts the frames without disturbing `read`, so that
   * `tracks` then has `duration`, `packetCount`, `bitrate` and any `copyObstacle`. It does nothing if the
   * input cannot seek.
   */
  measure?(): Awaitable<void>;
  /** Limits `read` to these indexes of `tracks`. At first, all are read. */
  select(tracks: readonly number[]): void;
  /**
   * Makes every selected track go on from a key packet at or before `time ÷ timescale` seconds of its own
   * timeline. It may land earlier than asked: a source that cannot seek stays where it is.
   */
  seek(time: number, timescale: number): Awaitable<void>;
  /** The next batch of any selected track, in the file's order; `undefined` at the end. */
  read(): Awaitable<SourceBatch | undefined>;
  close?(): Awaitable<void>;
}

/**
 * Stage 2: packets to PCM. The first frame that it gives belongs to the first packet's time, and a packet
 * yields its whole duration, as silence if it is damaged. Its blocks' format is the truth, not the track's.
 */
export interface Decoder {
  /** Called before the first batch, and again after `flush` where a new stream begins. */
  open(track: AudioTrack, context: JobContext): Awaitable<void>;
  decode(batch: PacketBatch): Outputs<PcmBlock>;
  /** Gives what it still holds at the end of a stream. */
  flush?(): Outputs<PcmBlock>;
  /** Called once, however the job ends, even if `open` never was. */
  close?(): Awaitable<void>;
}

/** Stage 3: PCM to PCM, in one fixed output format, even if the blocks that it is given change theirs. */
export interface Renderer {
  /** The format that it would like to make of `input`, for estimating the output's size. */
  wants?(input: PcmFormat): PcmFormat;
  /**
   * Returns the output format. `fit` gives the nearest format that the encoder takes; the output must be
   * one that it leaves unchanged.
   */
  open(input: PcmFormat, context: JobContext, fit: (wanted: PcmFormat) => PcmFormat): Awaitable<PcmFormat>;
  /** How many frames it makes of `frames` frames in the format that it was opened with, if it can tell. */
  lengthOf?(frames: number): number | undefined;
  render(block: PcmBlock): Outputs<PcmBlock>;
  /** Gives the tail. */
  flush?(): Outputs<PcmBlock>;
  /** Called once, however the job ends, even if `open` never was. */
  close?(): Awaitable<void>;
}

/**
 * Stage 4: PCM to packets. The first frame that it is given is tick 0, so its delay shows as a negative
 * first time, and its padding as packets that run past the last frame.
 */
export interface Encoder {
  /** The nearest format that it takes. Without this method it takes any. */
  fit?(wanted: PcmFormat): PcmFormat;
  /** About how many bits a second it would make of `format`, for estimating the output's size. */
  estimateBitrate?(format: PcmFormat): number;
  /** Describes the packets to come. `frames` is how much input to expect, when that is known. */
  open(format: PcmFormat, context: JobContext, frames?: number): Awaitable<AudioTrack>;
  encode(block: PcmBlock): Outputs<PacketBatch>;
  /** Gives the last packets. */
  flush?(): Outputs<PacketBatch>;
  /** Called once, however the job ends, even if `open` never was. */
  close?(): Awaitable<void>;
}

/** Stage 5: packets into a container. All tracks are added before the first write. */
export interface MediaTarget {
  /** Names the output in errors. */
  readonly name?: string;
  /** What it could not write, for the job to report. */
  readonly warnings?: readonly string[];
  /** Returns the number by which `write` knows the track. */
  addTrack(track: Track): Awaitable<number>;
  write(track: number, batch: PacketBatch): Awaitable<void>;
  /** The track has no more packets, and its sound ends at tick `end`: what they hold beyond is padding. */
  endTrack?(track: number, end: number): Awaitable<void>;
  /** Completes the output and closes its sink. */
  finish(): Awaitable<void>;
  /** The job failed or was cancelled: discards the output. */
  abort?(reason: unknown): Awaitable<void>;
}
