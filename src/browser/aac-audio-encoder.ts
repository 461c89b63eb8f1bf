import { createEncoder } from '../api/codecs.js';
import { parseAacConfig } from '../bitstream/aac-config.js';
import { adtsHeader } from '../bitstream/adts-header.js';
import { concat } from '../bitstream/fields.js';
import { fitFormat } from '../codecs/aac/settings.js';
import { planesOfData } from '../codecs/webcodecs/config.js';
import { asBytes } from '../io/streams.js';
import { packetAt, type PacketBatch } from '../pipeline/packets.js';
import type { Encoder, Outputs } from '../pipeline/stages.js';

export interface AacEncoderConfig extends AudioEncoderConfig {
  readonly aac?: { readonly format?: 'aac' | 'adts' };
}

/** An encoder from one `configure` or `flush` to the next. */
interface Stream {
  readonly encoder: Encoder;
  readonly config: AacEncoderConfig;
  readonly description: Uint8Array;
  /** The timestamp of its first input. */
  readonly origin: number;
  /** Frames in the chunks that it has given. */
  frames: number;
}

const NAMES = ['mp4a.40.2', 'mp4a.40.02', 'mp4a.67'];
const FRAME = 1024;

function takes({ codec, sampleRate, numberOfChannels: channels, bitrate = 1000 }: AacEncoderConfig): boolean {
  if (typeof codec !== 'string' || !codec.trim() || !(sampleRate > 0 && channels > 0))
    throw new TypeError('The config needs a codec, a sampleRate and a numberOfChannels.');
  const fitted = fitFormat({ sampleRate, channels });
  return (
    NAMES.includes(codec) &&
    fitted.sampleRate === sampleRate &&
    fitted.channels === channels &&
    bitrate >= 1000
  );
}

/** Where there is no WebCodecs at all, a plain object has the chunk's shape. */
const chunkOf = (data: Uint8Array, timestamp: number, duration: number): EncodedAudioChunk =>
  typeof EncodedAudioChunk === 'function'
    ? new EncodedAudioChunk({ type: 'key', timestamp, duration, data })
    : {
        type: 'key',
        timestamp,
        duration,
        byteLength: data.length,
        copyTo: (into) => asBytes(into)!.set(data),
      };

/** syncframe's AAC-LC encoder with the interface of WebCodecs' `AudioEncoder`, for browsers that have no AAC. */
export class AacAudioEncoder extends EventTarget {
  /** Frames of priming, which are the first chunk of a stream. As in browsers, timestamps do not allow for them. */
  static readonly delay = FRAME;
  ondequeue: ((event: Event) => void) | null = null;
  #state: CodecState = 'unconfigured';
  #config?: AacEncoderConfig;
  #stream?: Stream;
  #queue: Promise<void> = Promise.resolve();
  #queueSize = 0;
  /** Aborted by a reset, which drops the work that was queued before it. */
  #run = new AbortController();

  constructor(private readonly init: AudioEncoderInit) {
    super();
    if (typeof init?.output !== 'function' || typeof init.error !== 'function')
      throw new TypeError('AacAudioEncoder needs an output and an error callback.');
    this.addEventListener('dequeue', (event) => this.ondequeue?.(event));
  }

  static async isConfigSupported(config: AacEncoderConfig): Promise<AudioEncoderSupport> {
    return { supported: takes(config), config: { ...config } };
  }

  get state(): CodecState {
    return this.#state;
  }

  get encodeQueueSize(): number {
    return this.#queueSize;
  }

  configure(config: AacEncoderConfig): void {
    const isTaken = takes(config);
    this.#expect(this.#state !== 'closed');
    this.#state = 'configured';
    this.#config = { ...config };
    this.#report(async (signal) => {
      if (!isTaken)
        throw new DOMException('Only AAC-LC is encoded, at its own rates and layouts.', 'NotSupportedError');
      await this.#endStream(signal);
    });
  }

  /** Copies the samples, so `data` may be closed at once. */
  encode(data: AudioData): void {
    this.#expect(this.#state === 'configured');
    if (!data?.format) throw new TypeError('The AudioData is closed.');
    const config = this.#config!;
    const { sampleRate, timestamp } = data;
    const channels = planesOfData(data);
    this.#queueSize++;
    this.#report(async (signal) => {
      this.#queueSize--;
      this.dispatchEvent(new Event('dequeue'));
      if (sampleRate !== config.sampleRate || channels.length !== config.numberOfChannels)
        throw new DOMException('The AudioData is not in the format that was configured.', 'EncodingError');
      const stream = this.#stream ?? (await this.#startStream(config, timestamp));
      signal.throwIfAborted();
      this.#stream = stream;
      await this.#emit(stream, stream.encoder.encode({ sampleRate, channels }), signal);
    });
  }

  /** Gives the last chunks. What is encoded afterwards is a new stream. */
  async flush(): Promise<void> {
    this.#expect(this.#state === 'configured');
    return this.#inTurn((signal) => this.#endStream(signal));
  }

  reset(): void {
    this.#expect(this.#state !== 'closed');
    this.#stop('unconfigured', new DOMException('The encoder was reset.', 'AbortError'));
  }

  close(): void {
    this.#expect(this.#state !== 'closed');
    this.#stop('closed', new DOMException('The encoder was closed.', 'AbortError'));
  }

  #expect(isInState: boolean): void {
    if (!isInState) throw new DOMException(`The encoder is ${this.#state}.`, 'InvalidStateError');
  }

  #stop(state: CodecState, reason: DOMException): void {
    this.#run.abort(reason);
    this.#run = new AbortController();
    this.#state = state;
    this.#queueSize = 0;
    this.#stream = undefined;
  }

  #inTurn(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { signal } = this.#run;
    const done = this.#queue.then(async () => {
      try {
        signal.throwIfAborted();
        await work(signal);
      } catch (cause) {
        signal.throwIfAborted();
        const error =
          cause instanceof DOMException ? cause : new DOMException((cause as Error).message, 'EncodingError');
        this.#stop('closed', error);
        this.init.error(error);
        throw error;
      }
    });
    this.#queue = done.catch(() => undefined);
    return done;
  }

  /** For work whose failure goes only to the error callback. */
  #report(work: (signal: AbortSignal) => Promise<void>): void {
    void this.#inTurn(work).catch(() => undefined);
  }

  async #startStream(config: AacEncoderConfig, origin: number): Promise<Stream> {
    const encoder = await createEncoder('aac', { bitrate: config.bitrate, lowLatency: true });
    const track = await encoder.open(
      { sampleRate: config.sampleRate, channels: config.numberOfChannels },
      { warn() {} },
    );
    return { encoder, config, description: track.config!, origin, frames: 0 };
  }

  async #endStream(signal: AbortSignal): Promise<void> {
    const stream = this.#stream;
    this.#stream = undefined;
    if (stream) await this.#emit(stream, stream.encoder.flush!(), signal);
  }

  async #emit(stream: Stream, batches: Outputs<PacketBatch>, signal: AbortSignal): Promise<void> {
    const { config, description, origin } = stream;
    const { codec, sampleRate, numberOfChannels } = config;
    const adts = config.aac?.format === 'adts' && parseAacConfig(description);
    const decoderConfig = {
      codec,
      sampleRate,
      numberOfChannels,
      ...(!adts && { description: description.slice().buffer }),
    };
    const timeOf = (frames: number): number => origin + Math.round((frames * 1e6) / sampleRate);
    for await (const batch of batches) {
      for (let row = 0; row < batch.count; row++, stream.frames += FRAME) {
        signal.throwIfAborted();
        const packet = packetAt(batch, row);
        const header = adts
          ? [adtsHeader(adts.objectType, adts.samplingIndex, adts.channelConfiguration, 7 + packet.length)]
          : [];
        const [start, end] = [timeOf(stream.frames), timeOf(stream.frames + FRAME)];
        this.init.output(
          chunkOf(concat([...header, packet]), start, end - start),
          stream.frames === 0 ? { decoderConfig } : {},
        );
      }
    }
  }
}
