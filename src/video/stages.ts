// Stages 2 to 4 for pictures. A frame is lent until the stage's next call; timestamps are microseconds.
import type { Awaitable } from '../io/bytes.js';
import type { JobContext } from '../pipeline/context.js';
import type { PacketBatch } from '../pipeline/packets.js';
import type { Outputs } from '../pipeline/stages.js';
import type { VideoTrack } from '../pipeline/track.js';
import type { Size } from './options.js';

/** The size of frames in square pixels, before they are turned clockwise by `rotation`. */
export interface PictureFormat extends Size {
  readonly rotation: number;
}

export interface PictureDecoder {
  /** Called before the first batch, and again after `flush` where a new stream begins. */
  open(track: VideoTrack, context: JobContext): Awaitable<void>;
  /** Frames in the order in which they are shown. */
  decode(batch: PacketBatch): Outputs<VideoFrame>;
  flush?(): Outputs<VideoFrame>;
  close?(): Awaitable<void>;
}

export interface PictureRenderer {
  /** Returns the output's size. */
  open(input: PictureFormat, context: JobContext): Awaitable<Size>;
  /** Gives the picture for this time in the output. It may leave plain scaling to the encoder. */
  render(frame: VideoFrame, seconds: number): VideoFrame;
  close?(): Awaitable<void>;
}

export interface PictureEncoder {
  /** Describes its packets, once it has given the first. */
  readonly track?: VideoTrack;
  /** `frameRate` is the mean to expect. */
  open(
    format: Size & { readonly frameRate: number; readonly timescale: number },
    context: JobContext,
  ): Awaitable<void>;
  /** `time` and `duration` are ticks, and stand in place of the frame's own. */
  encode(frame: VideoFrame, time: number, duration: number): Outputs<PacketBatch>;
  flush?(): Outputs<PacketBatch>;
  close?(): Awaitable<void>;
}

export const MICROSECONDS = 1e6;
