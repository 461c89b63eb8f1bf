import type { WasmMediaEncoder } from 'wasm-media-encoders';
import { concat, zeros } from '../../bitstream/fields.js';
import { MP3_DECODER_DELAY, mp3Bitrates, parseMpegHeader } from '../../bitstream/mpeg.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { checkRoomForInstance } from '../../wasm/module.js';
import { evenBlocks } from '../even-blocks.js';

type Settings = Parameters<WasmMediaEncoder<'audio/mpeg'>['configure']>[0];

const SAMPLE_RATES = [8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000];
/** LAME's own 576 samples, and the decoder's. */
const DELAY = 576 + MP3_DECODER_DELAY;
/** The bitrates of the standard that the library does not take. */
const REFUSED_BITRATES = [56, 144];

/** MP3, through LAME. */
export class Mp3Encoder implements Encoder {
  readonly #packets = new BatchBuilder();
  readonly #blocks = evenBlocks();
  #library!: WasmMediaEncoder<'audio/mpeg'>;
  /** The start of a frame whose end has not come yet. */
  #partial: Uint8Array = zeros(0);
  #time = -DELAY;
  #frames = 0;

  constructor(private readonly options: EncoderOptions) {}

  fit({ sampleRate, channels }: PcmFormat): PcmFormat {
    const rate =
      SAMPLE_RATES.find((candidate) => candidate >= sampleRate) ?? (sampleRate % 44100 === 0 ? 44100 : 48000);
    return { sampleRate: rate, channels: Math.min(channels, 2) };
  }

  /** The nearest that MP3 has. By default 80 kb/s a channel, and less at low rates. */
  estimateBitrate({ sampleRate, channels }: PcmFormat): number {
    const { bitrate, quality = 6 } = this.options;
    const usual =
      channels * (sampleRate >= 32000 ? 80 : sampleRate >= 16000 ? 40 : 24) * 2 ** ((quality - 6) / 5);
    const wanted = bitrate === undefined ? usual : bitrate / 1000;
    const offered = mp3Bitrates(sampleRate).filter(
      (rate) => !REFUSED_BITRATES.includes(rate) && (sampleRate >= 16000 || rate <= 64),
    );
    return (
      1000 * offered.reduce((best, rate) => (Math.abs(rate - wanted) < Math.abs(best - wanted) ? rate : best))
    );
  }

  async open(format: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    const { sampleRate, channels } = format;
    const bitrate = this.estimateBitrate(format);
    const { bitrate: asked = bitrate, quality } = this.options;
    if (asked !== bitrate)
      context.warn(`MP3 at ${sampleRate} Hz cannot have ${asked} b/s, so it has ${bitrate}.`);
    await checkRoomForInstance();
    this.#library = await (await import('wasm-media-encoders')).createMp3Encoder();
    // LAME's scale runs the other way.
    const rate =
      quality === undefined ? { bitrate: bitrate / 1000 } : { vbrQuality: Math.min(10 - quality, 9.999) };
    this.#library.configure({ sampleRate, channels, outputSampleRate: sampleRate, ...rate } as Settings);
    const packetCount =
      frames === undefined ? undefined : Math.ceil((frames + DELAY) / (sampleRate >= 32000 ? 1152 : 576));
    return {
      type: 'audio',
      codec: 'mp3',
      timescale: sampleRate,
      sampleRate,
      channels,
      bitrate,
      duration: frames,
      packetCount,
    };
  }

  *encode(block: PcmBlock): Generator<PacketBatch> {
    this.#frames += frameCount(block);
    for (const channels of this.#blocks.add(block)) yield this.#split(this.#library.encode(channels));
  }

  *flush(): Generator<PacketBatch> {
    for (const channels of this.#blocks.rest()) yield this.#split(this.#library.encode(channels));
    yield this.#split(this.#library.finalize());
  }

  #split(output: Uint8Array): PacketBatch {
    const bytes = concat([this.#partial, output]);
    let at = 0;
    for (
      let header;
      (header = parseMpegHeader(bytes, at)) && at + header.size <= bytes.length;
      at += header.size
    ) {
      // LAME pads with more frames than the sound needs.
      if (this.#time < this.#frames)
        this.#time += this.#packets.add([bytes.subarray(at, at + header.size)], this.#time, header.samples);
    }
    this.#partial = bytes.subarray(at);
    return this.#packets.take();
  }
}
