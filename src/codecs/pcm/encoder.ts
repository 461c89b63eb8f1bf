import { pcmCodec, type PcmLayout } from '../../bitstream/pcm-codec.js';
import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, PacketColumns } from '../../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { dspModule } from '../../wasm/dsp.js';
import { SampleConverter } from './converter.js';

/** Encodes uncompressed PCM, in packets of one length however its input is cut. */
export class PcmEncoder implements Encoder {
  readonly #columns = new PacketColumns(1);
  readonly #dithers: boolean;
  #converter?: SampleConverter;
  #lent = new Uint8Array(0);
  #filled = 0;
  #time = 0;

  constructor(
    private readonly layout: PcmLayout,
    options: EncoderOptions = {},
  ) {
    this.#dithers = options.dither === true && layout.bytes <= 3;
  }

  async open({ sampleRate, channels }: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    this.#converter = new SampleConverter(await dspModule.instanceFor(context), this.layout, channels);
    const { capacity, frameBytes } = this.#converter;
    this.#lent = new Uint8Array(capacity * frameBytes);
    return {
      type: 'audio',
      codec: pcmCodec(this.layout)!,
      timescale: sampleRate,
      sampleRate,
      channels,
      bitDepth: this.layout.bytes * 8,
      bitrate: sampleRate * frameBytes * 8,
      ...(frames !== undefined && { duration: frames, packetCount: Math.ceil(frames / capacity) }),
    };
  }

  *encode(block: PcmBlock): Generator<PacketBatch> {
    const { capacity, planes } = this.#converter!;
    for (let from = 0; from < frameCount(block);) {
      const frames = Math.min(frameCount(block) - from, capacity - this.#filled);
      planes.load(block, from, frames, this.#filled);
      from += frames;
      this.#filled += frames;
      if (this.#filled === capacity) yield this.#pack();
    }
  }

  *flush(): Generator<PacketBatch> {
    if (this.#filled > 0) yield this.#pack();
  }

  close(): void {
    this.#converter?.free();
    this.#converter = undefined;
  }

  #pack(): PacketBatch {
    const converter = this.#converter!;
    const frames = this.#filled;
    if (this.#dithers) this.#dither(frames);
    converter.run('packSamples', frames);
    // A copy, because the module's memory may grow while the target is writing.
    const data = this.#lent.subarray(0, frames * converter.frameBytes);
    data.set(converter.stored(frames));
    this.#columns.size[0] = data.length;
    this.#columns.time[0] = this.#time;
    this.#columns.duration[0] = frames;
    this.#time += frames;
    this.#filled = 0;
    return this.#columns.batch(data, 1);
  }

  #dither(frames: number): void {
    const { wasm, planes } = this.#converter!;
    for (let channel = 0; channel < planes.channels; channel++) {
      const row = planes.pointer + channel * planes.stride;
      wasm.exports.dither(row, frames, this.layout.bytes * 8, channel, this.#time);
    }
  }
}
