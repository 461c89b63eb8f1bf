import createEngine, { type AmrStream } from 'library:amr-encoder';
import { AMR_NB } from '../../bitstream/amr.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { PcmBlock, PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { FixedFrames } from '../fixed-frames.js';

/** By mode, 3GPP TS 26.071. */
const BITRATES = [4750, 5150, 5900, 6700, 7400, 7950, 10200, 12200];
/** The encoder looks 5 ms ahead. */
const DELAY = 40;
const { sampleRate, frameSamples } = AMR_NB;

/** AMR-NB, through opencore. */
export class AmrEncoder implements Encoder {
  readonly #packets = new BatchBuilder();
  #engine?: { stream: AmrStream; frames: FixedFrames };
  #time = -DELAY;

  constructor(private readonly options: EncoderOptions) {}

  fit(): PcmFormat {
    return { sampleRate, channels: 1 };
  }

  estimateBitrate(): number {
    const { bitrate, quality = 10 } = this.options;
    if (bitrate === undefined) return BITRATES[Math.round(quality * 0.7)];
    return BITRATES.reduce((best, rate) =>
      Math.abs(rate - bitrate) < Math.abs(best - bitrate) ? rate : best,
    );
  }

  async open(_format: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    const bitrate = this.estimateBitrate();
    const { bitrate: asked = bitrate } = this.options;
    if (asked !== bitrate) context.warn(`AMR-NB cannot have ${asked} b/s, so it has ${bitrate}.`);
    this.#engine = {
      stream: createEngine().GetEncoder(bitrate / 1000),
      frames: await FixedFrames.create(1, frameSamples, context),
    };
    const packetCount = frames === undefined ? undefined : Math.ceil((frames + DELAY) / frameSamples);
    const storedBitrate = (AMR_NB.frameSizes[BITRATES.indexOf(bitrate)] * 8 * sampleRate) / frameSamples;
    return {
      type: 'audio',
      codec: 'amr-nb',
      timescale: sampleRate,
      sampleRate,
      channels: 1,
      bitrate: storedBitrate,
      duration: frames,
      packetCount,
    };
  }

  encode(block: PcmBlock): PacketBatch[] {
    return this.#encodeFrames(this.#engine!.frames.cut(block));
  }

  flush(): PacketBatch[] {
    // The library keeps a frame back until it is given a sample more.
    return this.#encodeFrames([
      ...Array.from(this.#engine!.frames.drain(DELAY), (frame) => frame.slice()),
      new Int16Array(1),
    ]);
  }

  close(): void {
    this.#engine?.frames.free();
    this.#engine = undefined;
  }

  #encodeFrames(frames: Iterable<Int16Array>): PacketBatch[] {
    for (const frame of frames) {
      const packet = this.#engine!.stream.encode(frame.slice());
      if (packet.length > 0) this.#time += this.#packets.add([packet], this.#time, frameSamples);
    }
    return [this.#packets.take()];
  }
}
