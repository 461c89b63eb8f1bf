import { av1Config, withoutTemporalDelimiter } from '../bitstream/video-headers.js';
import { Backlog } from '../codecs/webcodecs/backlog.js';
import { bytesOfChunk, isSupported } from '../codecs/webcodecs/config.js';
import { SyncframeError } from '../error.js';
import { asBytes } from '../io/streams.js';
import { BatchBuilder } from '../pipeline/batch-builder.js';
import { parseBitrate } from '../pipeline/bitrate.js';
import { cloneBatch, type PacketBatch } from '../pipeline/packets.js';
import type { VideoTrack } from '../pipeline/track.js';
import { refuse } from '../render/ranges.js';
import { checkWebCodecs } from './checks.js';
import { encoderNames } from './codec-names.js';
import { colorOf } from './color.js';
import type { VideoCodec, VideoEncodingOptions } from './options.js';
import { MICROSECONDS, type PictureEncoder } from './stages.js';

const QUEUED_FRAMES = 4;
const BITS_PER_PIXEL = { h264: 0.12, vp8: 0.12, h265: 0.08, vp9: 0.08, av1: 0.07 };
const LEAST_BITRATE = 200_000;
/** Frames that are few differ more, and need the bits of so many a second. */
const LEAST_RATE = 10;

/** Encodes with the browser's codecs. */
export class WebCodecsVideoEncoder implements PictureEncoder {
  track?: VideoTrack;
  readonly #codec: VideoCodec;
  readonly #bitrate?: number;
  readonly #backlog = new Backlog();
  readonly #packets = new BatchBuilder();
  /** The frames that have not come out yet. Their times, in order, are the packets' decoding times. */
  readonly #pending: { time: number; duration: number }[] = [];
  #format!: Parameters<PictureEncoder['open']>[0];
  #encoder?: VideoEncoder;
  #failure?: Error;
  #lastKey = -Infinity;
  #isClosed = false;

  constructor(private readonly options: Omit<VideoEncodingOptions, 'frameRate'> = {}) {
    const { codec = 'h264', bitrate } = options;
    this.#codec = codec;
    this.#bitrate = bitrate === undefined ? undefined : parseBitrate(bitrate);
    if (bitrate !== undefined && !(this.#bitrate! >= 1000 && this.#bitrate! < Infinity))
      refuse('video.bitrate', bitrate, 'bits per second, such as 2000000 or 2M');
  }

  async open(format: Parameters<PictureEncoder['open']>[0]): Promise<void> {
    checkWebCodecs();
    const { width, height, frameRate } = (this.#format = format);
    const usual = width * height * Math.max(frameRate, LEAST_RATE) * BITS_PER_PIXEL[this.#codec];
    const bitrate = Math.round(this.#bitrate ?? Math.max(LEAST_BITRATE, usual));
    for (const codec of encoderNames(this.#codec, width, height, frameRate)) {
      const config = { codec, width, height, bitrate, framerate: frameRate };
      if (!(await isSupported(VideoEncoder, config)) || this.#isClosed) continue;
      this.#encoder = new VideoEncoder({
        output: (chunk, metadata) => this.#receive(chunk, metadata?.decoderConfig),
        error: (failure) => ((this.#failure = failure), this.#backlog.wake()),
      });
      this.#encoder.ondequeue = this.#backlog.wake;
      return this.#encoder.configure(config);
    }
    throw new SyncframeError(
      'unsupported',
      `this browser cannot encode ${this.#codec} at ${width}×${height}. Choose another codec or size, or leave the video option out to copy the video.`,
    );
  }

  async *encode(picture: VideoFrame, time: number, duration: number): AsyncGenerator<PacketBatch> {
    const encoder = this.#encoder!;
    const { timescale } = this.#format;
    this.#check();
    const keyFrame = time + duration / 2 - this.#lastKey >= (this.options.keyFrameInterval ?? 2) * timescale;
    if (keyFrame) this.#lastKey = time;
    const [timestamp, length] = [time, duration].map((ticks) =>
      Math.round((ticks * MICROSECONDS) / timescale),
    );
    const frame = new VideoFrame(picture, { timestamp, duration: length });
    try {
      this.#pending.push({ time, duration });
      encoder.encode(frame, { keyFrame });
    } finally {
      frame.close();
    }
    await this.#backlog.until(
      () => encoder.state !== 'configured' || encoder.encodeQueueSize < QUEUED_FRAMES,
    );
    yield* this.#take();
  }

  async *flush(): AsyncGenerator<PacketBatch> {
    await this.#encoder!.flush().catch((failure: Error) => (this.#failure ??= failure));
    yield* this.#take();
  }

  close(): void {
    this.#isClosed = true;
    if (this.#encoder?.state === 'configured') this.#encoder.close();
    this.#backlog.wake();
  }

  #receive(chunk: EncodedVideoChunk, config?: VideoDecoderConfig): void {
    const codec = this.#codec;
    const { width, height, timescale } = this.#format;
    const bytes = codec === 'av1' ? withoutTemporalDelimiter(bytesOfChunk(chunk)) : bytesOfChunk(chunk);
    const description = codec === 'av1' ? av1Config : () => asBytes(config?.description)?.slice();
    this.track ??= {
      type: 'video',
      codec,
      timescale,
      width,
      height,
      rotation: 0,
      color: colorOf(config?.colorSpace),
      config: description(bytes),
    };
    const shown = Math.round((chunk.timestamp * timescale) / MICROSECONDS);
    const pending = this.#pending;
    // These codecs give frames in order, so one that was passed over has been dropped.
    while (!codec.startsWith('h26') && pending.length > 1 && pending[0].time < shown) pending.shift();
    const { time, duration } = pending.shift() ?? { time: shown, duration: 0 };
    this.#packets.add([bytes], time, duration, chunk.type === 'key', shown - time);
  }

  /** More may arrive while a batch is being written, so it is a copy. */
  #take(): PacketBatch[] {
    this.#check();
    return this.#packets.count > 0 ? [cloneBatch(this.#packets.take())] : [];
  }

  #check(): void {
    if (this.#failure)
      throw new SyncframeError(
        'unsupported',
        `the browser's ${this.#codec} encoder failed (${this.#failure.message}).`,
        { cause: this.#failure },
      );
  }
}
