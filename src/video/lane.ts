import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import { cleanUp } from '../pipeline/failure.js';
import { Lane } from '../pipeline/lane.js';
import type { PacketBatch } from '../pipeline/packets.js';
import { secondsIn } from '../pipeline/range.js';
import type { Outputs } from '../pipeline/stages.js';
import type { TargetPort } from '../pipeline/target-gate.js';
import type { TrackTransform } from '../pipeline/track-transform.js';
import type { Track, VideoTrack } from '../pipeline/track.js';
import { FrameTimer, type Timing } from './frame-timer.js';
import { MICROSECONDS, type PictureDecoder, type PictureEncoder, type PictureRenderer } from './stages.js';

interface Stages {
  readonly decoder: PictureDecoder;
  readonly renderer: PictureRenderer;
  readonly encoder: PictureEncoder;
  readonly context: JobContext;
  pace(): Promise<void>;
}

/** It states the usual frame rates exactly, those of NTSC too. */
export const TIMESCALE = 120_000;
const USUAL_RATE = 30;

/** A track's mean frames a second, if its headers tell. */
export function frameRateOf({ packetCount, duration, timescale }: Track): number | undefined {
  const rate = packetCount && duration && (packetCount * timescale) / duration;
  return rate && rate <= 1000
    ? Math.abs(rate / Math.round(rate) - 1) < 0.03
      ? Math.round(rate)
      : rate
    : undefined;
}

/** Decodes, trims, renders and encodes pictures. It holds one frame, which lasts until the next arrives. */
export class VideoLane extends Lane {
  protected readonly packetsInStep = 4;
  readonly #timer: FrameTimer;
  #held?: { frame: VideoFrame; time: number };
  /** The current stream's first presented tick. */
  #streamStart = -Infinity;
  #isOpen = false;
  #isClosed = false;
  #reached = 0;

  constructor(
    transform: TrackTransform,
    port: TargetPort,
    private readonly stages: Stages,
    timing: Timing,
  ) {
    super(transform, port, 'transcoded');
    this.#timer = new FrameTimer(timing, frameRateOf(this.track) ?? USUAL_RATE);
  }

  override close(): Promise<void> {
    this.#isClosed = true;
    this.#held?.frame.close();
    const { decoder, renderer, encoder } = this.stages;
    return cleanUp(...[decoder, renderer, encoder].map((stage) => () => stage.close?.()));
  }

  protected async begin(): Promise<void> {
    await this.stages.decoder.open(this.track as VideoTrack, this.stages.context);
  }

  protected async restart(track: Track, start: number): Promise<void> {
    await this.#present(this.stages.decoder.flush?.());
    await this.stages.decoder.open(track as VideoTrack, this.stages.context);
    this.#streamStart = start;
  }

  protected process(packets: PacketBatch): Promise<void> {
    return this.#present(this.stages.decoder.decode(packets));
  }

  protected async drain(end: number): Promise<number> {
    await this.#present(this.stages.decoder.flush?.());
    if (this.tooLate) throw this.tooLate;
    if (!this.#held) throw new SyncframeError('malformed', 'none of its pictures could be decoded.');
    // The last picture stays for as long as the track is said to last.
    const last = Math.min(this.endTick, this.track.duration ?? end);
    await this.#show(Math.max(last, this.#held.time + 1), true);
    await this.#write(this.stages.encoder.flush?.());
    // Where the last frames were dropped, the one before them may reach past the end.
    const seconds = this.#timer.toOutput((last - this.startTick) / this.track.timescale);
    return Math.min(this.#reached, Math.max(1, Math.round(seconds * TIMESCALE)));
  }

  async #present(frames: Outputs<VideoFrame> = []): Promise<void> {
    const { timescale } = this.track;
    for await (const frame of frames) {
      const stated = Math.round((frame.timestamp * timescale) / MICROSECONDS);
      const isHidden = stated < this.#streamStart || stated >= Math.min(this.endTick, this.streamEnd);
      if (isHidden || stated <= (this.#held?.time ?? -Infinity)) continue;
      if (this.#held) await this.#show(stated, false);
      this.#held?.frame.close();
      if (this.#isClosed) return;
      this.#held = { frame: frame.clone(), time: stated };
      await this.stages.pace();
    }
  }

  /** Shows the frame in hand until the input's tick `end`. */
  async #show(end: number, isLast: boolean): Promise<void> {
    const { renderer, encoder, pace } = this.stages;
    const { frame, time } = this.#held!;
    const secondsAt = (tick: number): number => (tick - this.startTick) / this.track.timescale;
    for (const [from, to] of this.#timer.showings(secondsAt(time), secondsAt(end), isLast)) {
      if (!this.#isOpen) await this.#open(frame);
      await pace();
      const first = Math.round(from * TIMESCALE);
      this.#reached = Math.max(first + 1, Math.round(to * TIMESCALE));
      await this.#write(encoder.encode(renderer.render(frame, from), first, this.#reached - first));
    }
  }

  async #open({ displayWidth, displayHeight }: VideoFrame): Promise<void> {
    const { renderer, encoder, context } = this.stages;
    const { width, height, rotation, pixelAspect } = this.track as VideoTrack;
    const shape = pixelAspect
      ? { width: Math.round((width * pixelAspect[0]) / pixelAspect[1]), height }
      : { width: displayWidth, height: displayHeight };
    const size = await renderer.open({ ...shape, rotation }, context);
    await encoder.open({ ...size, frameRate: this.#timer.rate, timescale: TIMESCALE }, context);
    this.#isOpen = true;
  }

  async #write(batches: Outputs<PacketBatch> = []): Promise<void> {
    for await (const batch of batches) {
      if (!this.statistics.output) {
        const seconds = secondsIn(this.transform, this.track);
        const durationHint = seconds && Math.round(this.#timer.toOutput(seconds) * TIMESCALE);
        const { language, default: isDefault, startOffset = 0, timescale } = this.track;
        const late = Math.round((startOffset * TIMESCALE) / timescale);
        await this.describe({
          language,
          default: isDefault,
          startOffset: late,
          durationHint,
          ...this.stages.encoder.track!,
        });
      }
      await this.write(batch);
    }
  }
}
