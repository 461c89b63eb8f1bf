import { parseAacConfig } from '../../bitstream/aac-config.js';
import { zeros } from '../../bitstream/fields.js';
import { opusPacketSamples, writeOpusHead } from '../../bitstream/opus.js';
import { SyncframeError } from '../../error.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat, silence } from '../../pipeline/pcm.js';
import type { Decoder, Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { aacConfigOf, isSupported } from './config.js';
import { EncoderSession } from './encoder-session.js';

const NAMES = { aac: 'mp4a.40.2', opus: 'opus' };
/** In frames: the sweep by which the delay is measured, and the most that it may be. */
const SWEEP = 4096;
const LONGEST_DELAY = 8192;

/** Rises to a tenth of the rate, which any bitrate keeps, and is like no shifted copy of itself. */
const sweep = (): Float32Array =>
  Float32Array.from(
    { length: SWEEP },
    (_, i) => 0.5 * Math.sin((Math.PI * i) / SWEEP) * Math.sin((0.1 * Math.PI * i * i) / SWEEP),
  );

function findLag(wanted: Float32Array, heard: Float32Array): number {
  let best = { lag: 0, match: 0 };
  for (let lag = 0; lag <= LONGEST_DELAY; lag++) {
    let match = 0;
    for (let i = 0; i < SWEEP; i++) match += wanted[i] * heard[lag + i];
    if (match > best.match) best = { lag, match };
  }
  if (best.match > wanted.reduce((sum, sample) => sum + sample * sample, 0) / 2) return best.lag;
  throw new SyncframeError('unsupported', "the browser's encoder garbles sound. Leave webCodecs out.");
}

/** The browser's AAC or Opus encoder, or `own` where it has none for the format. */
export class WebCodecsEncoder implements Encoder {
  readonly #packets = new BatchBuilder();
  #session?: EncoderSession;
  #format!: PcmFormat;
  #frameLength = 0;
  #delay = 0;
  #time = 0;
  #frames = 0;

  constructor(
    private readonly codec: keyof typeof NAMES,
    private readonly own: Encoder,
    private readonly createDecoder: () => Promise<Decoder>,
  ) {}

  fit(wanted: PcmFormat): PcmFormat {
    const format = this.own.fit!(wanted);
    return this.codec === 'opus' ? { ...format, sampleRate: 48000 } : format;
  }

  estimateBitrate(format: PcmFormat): number {
    return this.own.estimateBitrate!(format);
  }

  async open(format: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    const { sampleRate, channels } = (this.#format = format);
    const { codec } = this;
    const bitrate = this.estimateBitrate(format);
    const config = { codec: NAMES[codec], sampleRate, numberOfChannels: channels, bitrate };
    if (channels > 2 || !(await isSupported(globalThis.AudioEncoder, config))) {
      context.warn(
        `WebCodecs has no encoder here for ${codec} at ${sampleRate} Hz × ${channels}, so syncframe's own was used.`,
      );
      return this.own.open(format, context, frames);
    }
    const track = await this.#tryOut(config, context);
    this.#time = -this.#delay;
    this.#session = new EncoderSession(config);
    return { ...track, bitrate, duration: frames };
  }

  async *encode(block: PcmBlock): AsyncGenerator<PacketBatch> {
    if (!this.#session) return yield* this.own.encode(block);
    this.#frames += frameCount(block);
    await this.#session.encode(block);
    yield this.#gather(this.#session.packets.splice(0), this.#frames);
  }

  async *flush(): AsyncGenerator<PacketBatch> {
    if (!this.#session) return yield* this.own.flush!();
    // Not every encoder pushes its delay out by itself.
    for (const block of silence(this.#format, this.#delay + SWEEP)) await this.#session.encode(block);
    await this.#session.flush();
    yield this.#gather(this.#session.packets.splice(0), this.#frames);
  }

  async close(): Promise<void> {
    this.#session?.close();
    await this.own.close?.();
  }

  /** Times the packets, and leaves out those that start after tick `end`. */
  #gather(packets: readonly Uint8Array[], end: number): PacketBatch {
    for (const packet of packets)
      if (this.#time < end)
        this.#time += this.#packets.add([packet], this.#time, this.#frameLength || opusPacketSamples);
    return this.#packets.take();
  }

  /** Encodes a sweep, to learn the stream's config and to measure its delay, which no browser states. */
  async #tryOut(config: AudioEncoderConfig, context: JobContext): Promise<AudioTrack> {
    const { sampleRate, channels } = this.#format;
    const heard = new Float32Array(SWEEP + LONGEST_DELAY);
    heard.set(sweep());
    const trial = new EncoderSession(config);
    const decoder = await this.createDecoder();
    try {
      await trial.encode({ sampleRate, channels: Array<Float32Array>(channels).fill(heard) });
      await trial.flush();
      const describe = (): AudioTrack => ({
        type: 'audio',
        codec: this.codec,
        timescale: sampleRate,
        sampleRate,
        channels,
        config: this.#configOf(trial.description),
      });
      const track = describe();
      if (this.codec === 'aac')
        this.#frameLength =
          (parseAacConfig(track.config!).frameLength * sampleRate) / parseAacConfig(track.config!).sampleRate;
      await decoder.open(track, { ...context, warn() {} });
      let filled = 0;
      heard.fill(0);
      for await (const {
        channels: [samples],
      } of decoder.decode(this.#gather(trial.packets, Infinity))) {
        const part = samples.subarray(0, heard.length - filled);
        heard.set(part, filled);
        filled += part.length;
      }
      this.#delay = findLag(sweep(), heard);
      return describe();
    } finally {
      trial.close();
      await decoder.close?.();
    }
  }

  #configOf(description?: AllowSharedBufferSource): Uint8Array {
    const { sampleRate: inputSampleRate, channels } = this.#format;
    if (this.codec === 'opus') {
      const head = { channels, inputSampleRate, outputGain: 0, mappingFamily: 0, mapping: zeros(0) };
      return writeOpusHead({ ...head, preSkip: this.#delay });
    }
    const config = description && aacConfigOf(description);
    if (config) return config;
    throw new SyncframeError(
      'unsupported',
      "the browser's AAC encoder states no config. Leave webCodecs out.",
    );
  }
}
