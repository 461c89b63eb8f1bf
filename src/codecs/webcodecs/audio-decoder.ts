import type { JobContext } from '../../pipeline/context.js';
import { DamageCount } from '../../pipeline/damage.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import { formatOf, type PcmBlock, type PcmFormat, silence } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import { rescale } from '../../pipeline/time.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { Backlog } from './backlog.js';
import { decoderConfigOf, isSupported, planesOfData } from './config.js';

interface Pending {
  readonly chunk: EncodedAudioChunk;
  readonly ticks: number;
}

export const canDecode = (track: AudioTrack): Promise<boolean> =>
  isSupported(globalThis.AudioDecoder, decoderConfigOf(track));

/** The browser's decoder. A damaged packet closes that, so another takes over after it. */
export class WebCodecsDecoder implements Decoder {
  readonly #backlog = new Backlog();
  #damage!: DamageCount;
  #codec?: AudioDecoder;
  #track!: AudioTrack;
  #context!: JobContext;
  #format!: PcmFormat;
  /** The packets whose sound has not come yet. */
  #pending: Pending[] = [];
  #output: PcmBlock[] = [];

  open(track: AudioTrack, context: JobContext): void {
    this.close();
    this.#format = this.#track = track;
    this.#context = context;
    this.#damage = new DamageCount(track.codec);
    this.#pending = [];
  }

  async *decode(batch: PacketBatch): AsyncGenerator<PcmBlock> {
    for (let row = 0; row < batch.count; row++) {
      const timestamp = rescale(batch.time[row], this.#track.timescale, 1e6);
      // Chromium drops what comes before time 0.
      const chunk = new EncodedAudioChunk({
        type: 'key',
        timestamp: timestamp + 1e7,
        data: packetAt(batch, row),
      });
      this.#damage.packets++;
      this.#feed({ chunk, ticks: batch.duration[row] });
    }
    await this.#backlog.until(() => !this.#codec?.decodeQueueSize);
    yield* this.#output.splice(0);
  }

  async *flush(): AsyncGenerator<PcmBlock> {
    for (let codec; (codec = this.#codec);) {
      await codec.flush().catch(() => this.#backlog.until(() => this.#codec !== codec));
      if (this.#codec === codec) break;
    }
    yield* this.#output.splice(0);
    this.#damage.report(this.#context);
  }

  close(): void {
    if (this.#codec?.state === 'configured') this.#codec.close();
    this.#codec = undefined;
    this.#backlog.wake();
  }

  #feed(packet: Pending): void {
    // Vorbis's first packet only primes the decoder, but takes its time.
    if (!this.#codec && this.#track.codec === 'vorbis') this.#addSilence(packet.ticks);
    else this.#pending.push(packet);
    const codec = (this.#codec ??= this.#start());
    if (codec.state === 'configured') codec.decode(packet.chunk);
  }

  #start(): AudioDecoder {
    const codec = new AudioDecoder({
      output: (data) => {
        const block = { sampleRate: data.sampleRate, channels: planesOfData(data) };
        data.close();
        this.#format = formatOf(block);
        this.#pending.shift();
        this.#output.push(block);
      },
      error: () => {
        const [damaged, ...rest] = this.#pending.splice(0);
        this.#codec = undefined;
        this.#damage.damaged++;
        this.#addSilence(damaged?.ticks ?? 0);
        for (const packet of rest) this.#feed(packet);
        this.#backlog.wake();
      },
    });
    codec.addEventListener('dequeue', this.#backlog.wake);
    codec.configure(decoderConfigOf(this.#track));
    return codec;
  }

  #addSilence(ticks: number): void {
    this.#output.push(
      ...silence(this.#format, rescale(ticks, this.#track.timescale, this.#format.sampleRate)),
    );
  }
}
