import { SyncframeError } from '../error.js';
import type { JobContext } from './context.js';
import { cleanUp } from './failure.js';
import { Lane } from './lane.js';
import type { PacketBatch } from './packets.js';
import { formatOf, frameCount, type PcmBlock, type PcmFormat } from './pcm.js';
import type { Decoder, Encoder, Outputs } from './stages.js';
import type { TargetPort } from './target-gate.js';
import { rescale } from './time.js';
import type { TrackTransform } from './track-transform.js';
import type { AudioTrack, Track } from './track.js';
import { Trimmer } from './trimmer.js';

const describeFormat = ({ sampleRate, channels }: PcmFormat): string => `${sampleRate} Hz × ${channels}`;

/** Decodes, trims, renders and encodes. The renderer and encoder open on the first decoded block. */
export class TranscodeLane extends Lane {
  protected readonly packetsInStep = 128;
  readonly #decoder: Decoder;
  readonly #encoder: Encoder;
  readonly #trimmer: Trimmer;
  /** Set until the current stream's first packet. */
  #pendingStart? = 0;
  /** What the encoder was opened with. */
  #format?: PcmFormat;
  #framesEncoded = 0;

  /** `pace` is awaited after each block. */
  constructor(
    transform: TrackTransform,
    port: TargetPort,
    private readonly context: JobContext,
    private readonly pace: () => Promise<void>,
  ) {
    super(transform, port);
    this.#decoder = transform.decoder!;
    this.#encoder = transform.encoder!;
    this.#trimmer = new Trimmer(this.track, transform, context);
  }

  override close(): Promise<void> {
    return cleanUp(
      () => this.#decoder.close?.(),
      () => this.transform.renderer?.close?.(),
      () => this.#encoder.close?.(),
    );
  }

  protected async begin(): Promise<void> {
    await this.#decoder.open(this.track as AudioTrack, this.context);
  }

  protected async restart(track: Track, start: number): Promise<void> {
    await this.#present(this.#decoder.flush?.());
    await this.#decoder.open(track as AudioTrack, this.context);
    this.#pendingStart = start;
  }

  protected async process(packets: PacketBatch): Promise<void> {
    if (this.#pendingStart !== undefined) this.#trimmer.beginStream(packets.time[0], this.#pendingStart);
    this.#pendingStart = undefined;
    await this.#present(this.#decoder.decode(packets));
  }

  protected async drain(): Promise<number> {
    await this.#present(this.#decoder.flush?.());
    const { sampleRate, channels } = this.track as AudioTrack;
    this.#format ??= await this.#openOutput({ sampleRate, channels });
    await this.#encode(this.transform.renderer?.flush?.() ?? []);
    for await (const batch of this.#encoder.flush?.() ?? []) await this.write(batch);
    return rescale(this.#framesEncoded, this.#format.sampleRate, this.statistics.output!.timescale);
  }

  async #present(decoded: Outputs<PcmBlock> = []): Promise<void> {
    const { renderer } = this.transform;
    for await (const whole of decoded) {
      for (const block of this.#trimmer.trim(whole, this.streamEnd)) {
        this.#format ??= await this.#openOutput(formatOf(block));
        await this.#encode(renderer?.render(block) ?? [block]);
      }
      await this.pace();
    }
  }

  async #encode(blocks: Outputs<PcmBlock>): Promise<void> {
    for await (const block of blocks) {
      this.context.signal?.throwIfAborted();
      this.#checkFormat(formatOf(block), this.#format!);
      this.#framesEncoded += frameCount(block);
      for await (const batch of this.#encoder.encode(block)) await this.write(batch);
    }
  }

  async #openOutput(input: PcmFormat): Promise<PcmFormat> {
    const { renderer } = this.transform;
    const fit = (wanted: PcmFormat): PcmFormat => this.#encoder.fit?.(wanted) ?? wanted;
    const format = (await renderer?.open(input, this.context, fit)) ?? input;
    this.#checkFormat(format, fit(format));
    // Where the rate changes, each part is rounded on its own, so the total is only close.
    const decoded = this.track.copyObstacle ? undefined : this.#trimmer.lengthAt(input.sampleRate);
    const frames = decoded === undefined || !renderer ? decoded : renderer.lengthOf?.(decoded);
    const output = await this.#encoder.open(format, this.context, frames);
    const { language, startOffset, default: isDefault } = this.track;
    await this.describe({ language, startOffset, default: isDefault, ...output });
    return format;
  }

  #checkFormat(given: PcmFormat, taken: PcmFormat): void {
    if (given.sampleRate === taken.sampleRate && given.channels === taken.channels) return;
    const mismatch = `the encoder takes ${describeFormat(taken)} but was given ${describeFormat(given)}`;
    throw new SyncframeError('invalid-option', `${mismatch}. An AudioRenderer converts between them.`);
  }
}
