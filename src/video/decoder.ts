import { concat } from '../bitstream/fields.js';
import { isNalCodec } from '../bitstream/parameter-sets.js';
import { Backlog } from '../codecs/webcodecs/backlog.js';
import { isSupported } from '../codecs/webcodecs/config.js';
import { SyncframeError } from '../error.js';
import { NalSamples } from '../formats/mp4/nal-samples.js';
import type { JobContext } from '../pipeline/context.js';
import { packetAt, type PacketBatch, shownAt } from '../pipeline/packets.js';
import type { VideoTrack } from '../pipeline/track.js';
import { checkWebCodecs } from './checks.js';
import { decoderName } from './codec-names.js';
import { colorSpaceOf } from './color.js';
import { MICROSECONDS, type PictureDecoder } from './stages.js';

const QUEUED_PACKETS = 3;

/** Decodes with the browser's codecs. After damage it starts afresh at the next key frame. */
export class WebCodecsVideoDecoder implements PictureDecoder {
  readonly #backlog = new Backlog();
  readonly #frames: VideoFrame[] = [];
  #track!: VideoTrack;
  #context!: JobContext;
  #units?: NalSamples;
  #decoder?: VideoDecoder;
  #isClosed = false;
  #hasWarned = false;

  async open(track: VideoTrack, context: JobContext): Promise<void> {
    checkWebCodecs();
    this.#stop();
    this.#track = track;
    this.#context = context;
    if (isNalCodec(track.codec))
      this.#units = await NalSamples.create(track.codec, track.config, () => undefined);
  }

  async *decode(batch: PacketBatch): AsyncGenerator<VideoFrame> {
    for (let row = 0; row < batch.count && !this.#isClosed; row++) {
      const packet = packetAt(batch, row);
      const type = batch.key[row] ? 'key' : 'delta';
      if (!this.#isRunning && type === 'key') await this.#start(packet);
      if (!this.#isRunning || packet.length === 0) continue;
      const data = this.#units ? concat(this.#units.sampleOf(packet)) : packet;
      const timestamp = Math.round((shownAt(batch, row) * MICROSECONDS) / this.#track.timescale);
      try {
        this.#decoder!.decode(new EncodedVideoChunk({ type, timestamp, data }));
      } catch (failure) {
        this.#fail(failure as Error);
      }
      yield* this.#giveUntil(() => this.#decoder!.decodeQueueSize < QUEUED_PACKETS);
    }
  }

  async *flush(): AsyncGenerator<VideoFrame> {
    let isFlushed = false;
    const settle = (): void => ((isFlushed = true), this.#backlog.wake());
    if (this.#isRunning) this.#decoder!.flush().then(settle, settle);
    yield* this.#giveUntil(() => isFlushed);
  }

  close(): void {
    this.#isClosed = true;
    this.#stop();
    for (const frame of this.#frames.splice(0)) frame.close();
  }

  get #isRunning(): boolean {
    return this.#decoder?.state === 'configured';
  }

  /** A decoder may have few frames to lend, so they are passed on while it is waited for. */
  async *#giveUntil(isDone: () => boolean): AsyncGenerator<VideoFrame> {
    for (;;) {
      await this.#backlog.until(() => this.#frames.length > 0 || !this.#isRunning || isDone());
      const frame = this.#frames.shift();
      if (!frame) return;
      try {
        yield frame;
      } finally {
        frame.close();
      }
    }
  }

  async #start(key: Uint8Array): Promise<void> {
    const { codec, config, width, height, color } = this.#track;
    const description = this.#units && (this.#units.config ?? this.#units.configure(key));
    const settings = {
      codec: decoderName(codec, description ?? config, key),
      description,
      colorSpace: colorSpaceOf(color),
      ...(width > 0 && height > 0 && { codedWidth: width, codedHeight: height }),
    };
    if (!(await isSupported(VideoDecoder, settings)))
      throw new SyncframeError(
        'unsupported',
        `this browser cannot decode its ${codec} video. Leave the video option out, and the video is copied.`,
      );
    if (this.#isClosed) return;
    this.#decoder = new VideoDecoder({
      output: (frame) => (this.#frames.push(frame), this.#backlog.wake()),
      error: (failure) => this.#fail(failure),
    });
    this.#decoder.ondequeue = this.#backlog.wake;
    this.#decoder.configure(settings);
  }

  #fail({ message }: Error): void {
    if (!this.#hasWarned)
      this.#context.warn(
        `some of its pictures could not be decoded, so an earlier one stays in view (${message}).`,
      );
    this.#hasWarned = true;
    this.#stop();
  }

  #stop(): void {
    if (this.#isRunning) this.#decoder!.close();
    this.#backlog.wake();
  }
}
