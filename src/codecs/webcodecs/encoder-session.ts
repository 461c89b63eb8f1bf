import { SyncframeError } from '../../error.js';
import { frameCount, type PcmBlock } from '../../pipeline/pcm.js';
import { Backlog } from './backlog.js';
import { bytesOfChunk } from './config.js';

/** One run of the browser's audio encoder. */
export class EncoderSession {
  readonly packets: Uint8Array[] = [];
  description?: AllowSharedBufferSource;
  readonly #backlog = new Backlog();
  readonly #codec: AudioEncoder;
  #frames = 0;
  #failure?: SyncframeError;

  constructor(config: AudioEncoderConfig) {
    this.#codec = new AudioEncoder({
      output: (chunk, metadata) => {
        this.description ??= metadata?.decoderConfig?.description;
        this.packets.push(bytesOfChunk(chunk));
      },
      error: (cause) => this.#fail(cause),
    });
    this.#codec.addEventListener('dequeue', this.#backlog.wake);
    this.#codec.configure(config);
  }

  async encode(block: PcmBlock): Promise<void> {
    const { sampleRate, channels } = block;
    const numberOfFrames = frameCount(block);
    if (numberOfFrames > 0 && this.#codec.state === 'configured') {
      const samples = new Float32Array(channels.length * numberOfFrames);
      channels.forEach((row, channel) => samples.set(row, channel * numberOfFrames));
      const timestamp = Math.round((this.#frames * 1e6) / sampleRate);
      const shape = { sampleRate, numberOfFrames, numberOfChannels: channels.length };
      const data = new AudioData({ format: 'f32-planar', ...shape, timestamp, data: samples });
      this.#codec.encode(data);
      data.close();
      this.#frames += numberOfFrames;
    }
    await this.#backlog.until(() => this.#codec.encodeQueueSize <= 2);
    if (this.#failure) throw this.#failure;
  }

  async flush(): Promise<void> {
    await this.#codec.flush().catch((cause: Error) => this.#fail(cause));
    if (this.#failure) throw this.#failure;
  }

  close(): void {
    if (this.#codec.state !== 'closed') this.#codec.close();
    this.#backlog.wake();
  }

  #fail(cause: Error): void {
    const message = `the browser's encoder failed (${cause.message}). Leave webCodecs out to use syncframe's own.`;
    this.#failure ??= new SyncframeError('unsupported', message, { cause });
    this.#backlog.wake();
  }
}
