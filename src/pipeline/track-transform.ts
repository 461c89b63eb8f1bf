import { SyncframeError } from '../error.js';
import type { JobContext } from './context.js';
import type { Lane } from './lane.js';
import { checkRange, type TimeRange } from './range.js';
import type { Decoder, Encoder, MediaSource, MediaTarget, Renderer } from './stages.js';
import type { TargetPort } from './target-gate.js';

/** The stages for one track. Transforms may share a source or a target, but nothing else. */
export interface TrackTransformOptions extends TimeRange {
  readonly source: MediaSource;
  /** An index into the source's `tracks`. The first by default. */
  readonly track?: number;
  /** Needed when there is an encoder. */
  readonly decoder?: Decoder;
  /** Without one, the decoder's blocks go straight to the encoder. */
  readonly renderer?: Renderer;
  /** Without one, packets are copied untouched. */
  readonly encoder?: Encoder;
  readonly target: MediaTarget;
}

/** Wires one track through the stages. A track that no transform names is left out of the output. */
export class TrackTransform implements TrackTransformOptions {
  readonly source: MediaSource;
  readonly track: number;
  readonly decoder?: Decoder;
  readonly renderer?: Renderer;
  readonly encoder?: Encoder;
  readonly target: MediaTarget;
  readonly start?: number;
  readonly end?: number;
  /** @internal For a kind of transform that brings its own. */
  readonly createLane?: (port: TargetPort, context: JobContext, pace: () => Promise<void>) => Lane;

  /** Throws `invalid-option` if the stages do not fit together. */
  constructor(options: TrackTransformOptions) {
    const fault = findFault(options);
    if (fault) throw new SyncframeError('invalid-option', fault);
    checkRange(options);
    this.source = options.source;
    this.track = options.track ?? 0;
    this.decoder = options.decoder;
    this.renderer = options.renderer;
    this.encoder = options.encoder;
    this.target = options.target;
    this.start = options.start;
    this.end = options.end;
  }
}

function findFault({
  source,
  track = 0,
  decoder,
  renderer,
  encoder,
  target,
}: TrackTransformOptions): string | undefined {
  if (typeof source?.read !== 'function')
    return 'source must be a MediaSource, such as `await openSource(file)`.';
  if (typeof target?.addTrack !== 'function')
    return 'target must be a MediaTarget, such as `await createTarget(…)`.';
  if (!source.tracks[track])
    return `track is ${track}, but the source has ${source.tracks.length}, counted from 0.`;
  if (!encoder) return renderer && 'a renderer needs an encoder. Without one, packets are copied untouched.';
  if (!decoder) return 'an encoder needs a decoder to feed it.';
  const { type } = source.tracks[track];
  return type === 'audio'
    ? undefined
    : `track ${track} is ${type}. Video needs a VideoTransform, from syncframe/video.`;
}
