import { openTarget } from '../../api/target.js';
import { SyncframeError } from '../../error.js';
import { Backlog } from '../../codecs/webcodecs/backlog.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { OutputFormat } from '../../pipeline/plugins.js';
import { WebCodecsVideoEncoder } from '../../video/encoder.js';
import { TIMESCALE } from '../../video/lane.js';
import type { VideoOptions } from '../../video/options.js';
import { VideoRenderer } from '../../video/renderer.js';
import { watchFrames } from './frames.js';

/** A canvas that rests gives no frames, so its last is repeated after so many seconds. */
const LONGEST_FRAME = 0.5;
/** Beyond these, frames that the encoder has no time for are dropped. */
const WAITING_FRAMES = 3;

interface Shot {
  readonly frame: VideoFrame;
  readonly time: number;
}

/** Encodes a live video track as it comes, into a stream that a job muxes with the sound. */
export class LivePictures {
  readonly stream: ReadableStream<Uint8Array>;
  /** Resolves when the stream is complete: to an error if that was not asked for. */
  readonly ended: Promise<SyncframeError | undefined>;
  state: 'recording' | 'paused' | 'stopped' = 'recording';
  readonly #backlog = new Backlog();
  readonly #waiting: Shot[] = [];
  readonly #stopWatching: () => void;
  /** Seconds recorded before the current stretch, and when that began on the page's clock. */
  #before = 0;
  #since = performance.now() / 1000;
  #lastTime = -Infinity;
  #error?: SyncframeError;

  constructor(
    private readonly track: MediaStreamTrack,
    private readonly format: OutputFormat,
    private readonly options: VideoOptions,
  ) {
    let output!: ReadableStreamDefaultController<Uint8Array>;
    this.stream = new ReadableStream({
      start: (controller) => void (output = controller),
      cancel: () => this.enter('stopped'),
    });
    this.#stopWatching = watchFrames(track, (frame, seconds) => this.#take(frame, seconds));
    this.ended = this.#encode(output).then(
      () => this.#error,
      (failure: unknown) => void output.error(failure),
    );
  }

  get duration(): number {
    return this.#before + (this.state === 'recording' ? performance.now() / 1000 - this.#since : 0);
  }

  enter(state: LivePictures['state']): void {
    if (this.state === 'stopped') return;
    this.#before = this.duration;
    this.#since = performance.now() / 1000;
    this.state = state;
    if (state === 'stopped') this.#stopWatching();
    this.#backlog.wake();
  }

  #take(frame: VideoFrame, seconds: number): void {
    const time = this.#before + Math.max(0, seconds - this.#since);
    const least = 0.75 / (this.options.frameRate ?? 500);
    if (this.state !== 'recording' || this.#waiting.length >= WAITING_FRAMES || time - this.#lastTime < least)
      return frame.close();
    this.#waiting.push({ frame, time: (this.#lastTime = time) });
    this.#backlog.wake();
  }

  /** The next frame, a repeat of `last` if none comes, and nothing at the end. */
  async #next(last?: Shot): Promise<Shot | undefined> {
    const timer = setInterval(
      () => {
        if (this.track.readyState === 'ended' && this.state !== 'stopped') {
          this.#error = new SyncframeError(
            'io',
            `The camera was lost, or its stream ended, after ${this.duration.toFixed(1)} s. What was recorded is kept.`,
          );
          this.enter('stopped');
        } else if (last) this.#take(last.frame.clone(), performance.now() / 1000);
      },
      1000 * Math.max(LONGEST_FRAME, 1 / (this.options.frameRate ?? Infinity)),
    );
    await this.#backlog.until(() => this.#waiting.length > 0 || this.state === 'stopped');
    clearInterval(timer);
    return this.#waiting.shift();
  }

  async #encode(output: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const { options } = this;
    const [renderer, encoder] = [new VideoRenderer(options), new WebCodecsVideoEncoder(options)];
    const sink = {
      seekable: false,
      write: (bytes: Uint8Array) => output.enqueue(bytes.slice()),
      close: () => output.close(),
    };
    let shot: Shot | undefined;
    try {
      const target = await openTarget(this.format, sink, { fragmented: true });
      let id: number | undefined;
      const write = async (batches: AsyncIterable<PacketBatch>): Promise<void> => {
        for await (const batch of batches)
          await target.write((id ??= await target.addTrack(encoder.track!)), batch);
      };
      if (!(shot = await this.#next())) throw new SyncframeError('io', 'the stream gave no picture.');
      const { displayWidth: width, displayHeight: height } = shot.frame;
      const frameRate = options.frameRate ?? (this.track.getSettings().frameRate || 30);
      await encoder.open({
        ...(await renderer.open({ width, height, rotation: 0 })),
        frameRate,
        timescale: TIMESCALE,
      });
      let tick = 0;
      while (shot) {
        const { frame }: Shot = shot;
        shot = await this.#next(shot);
        const duration = Math.max(1, Math.round((shot?.time ?? this.duration) * TIMESCALE) - tick);
        try {
          await write(encoder.encode(renderer.render(frame, tick / TIMESCALE), tick, duration));
        } finally {
          frame.close();
        }
        tick += duration;
      }
      await write(encoder.flush());
      await target.endTrack!(id!, tick);
      await target.finish();
    } finally {
      this.enter('stopped');
      for (const left of [shot, ...this.#waiting.splice(0)]) left?.frame.close();
      renderer.close();
      encoder.close();
    }
  }
}
