import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import type { Lane } from '../pipeline/lane.js';
import type { TargetPort } from '../pipeline/target-gate.js';
import { TrackTransform, type TrackTransformOptions } from '../pipeline/track-transform.js';
import { WebCodecsVideoDecoder } from './decoder.js';
import { WebCodecsVideoEncoder } from './encoder.js';
import type { Timing } from './frame-timer.js';
import { VideoLane } from './lane.js';
import { VideoRenderer } from './renderer.js';
import type { PictureDecoder, PictureEncoder, PictureRenderer } from './stages.js';

/** A stage that is left out is ours, with its defaults. */
export interface VideoTransformOptions
  extends Timing, Omit<TrackTransformOptions, 'decoder' | 'renderer' | 'encoder'> {
  readonly decoder?: PictureDecoder;
  readonly renderer?: PictureRenderer;
  readonly encoder?: PictureEncoder;
}

/** Wires a video track through the five stages. A `MediaTransformer` runs it beside any other transform. */
export class VideoTransform extends TrackTransform {
  /** @internal */
  override readonly createLane: (port: TargetPort, context: JobContext, pace: () => Promise<void>) => Lane;

  constructor({
    decoder = new WebCodecsVideoDecoder(),
    renderer = new VideoRenderer(),
    encoder = new WebCodecsVideoEncoder(),
    ...options
  }: VideoTransformOptions) {
    super(options);
    const { type } = this.source.tracks[this.track];
    if (type !== 'video')
      throw new SyncframeError('invalid-option', `track ${this.track} is ${type}, not video.`);
    this.createLane = (port, context, pace) =>
      new VideoLane(this, port, { decoder, renderer, encoder, context, pace }, options);
  }
}
