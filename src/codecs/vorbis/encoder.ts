import type { WasmMediaEncoder } from 'wasm-media-encoders';
import { concat } from '../../bitstream/fields.js';
import { PacketAssembler, parseOggPage } from '../../bitstream/ogg-page.js';
import { joinVorbisHeaders, vorbisClock } from '../../bitstream/vorbis.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { PcmBlock, PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { checkRoomForInstance } from '../../wasm/module.js';
import { evenBlocks } from '../even-blocks.js';

/** libvorbis's nominal kb/s for stereo at 44.1 kHz, by quality from -1. */
const NOMINAL_BITRATES = [45, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 500];
const DEFAULT_QUALITY = 4;

/** A format's bitrate over that of stereo at 44.1 kHz, at one quality. */
const shareOf = ({ sampleRate, channels }: PcmFormat): number =>
  (channels === 1 ? 0.65 : 1) * Math.min(1, sampleRate / 36000) ** 0.85;

/** Vorbis, through libvorbis. The library has only a quality scale, so a bitrate picks the nearest quality. */
export class VorbisEncoder implements Encoder {
  readonly #packets = new BatchBuilder();
  readonly #assembler = new PacketAssembler();
  readonly #blocks = evenBlocks();
  #library!: WasmMediaEncoder<'audio/ogg'>;
  #clock!: ReturnType<typeof vorbisClock>;
  #time = 0;

  constructor(private readonly options: EncoderOptions) {}

  fit({ sampleRate, channels }: PcmFormat): PcmFormat {
    return { sampleRate: Math.min(sampleRate, 192000), channels: Math.min(channels, 2) };
  }

  estimateBitrate(format: PcmFormat): number {
    return Math.round(1000 * NOMINAL_BITRATES[Math.round(this.#quality(format)) + 1] * shareOf(format));
  }

  async open(format: PcmFormat, _context: JobContext, frames?: number): Promise<AudioTrack> {
    const { sampleRate, channels } = format;
    await checkRoomForInstance();
    this.#library = await (await import('wasm-media-encoders')).createOggEncoder();
    this.#library.configure({
      sampleRate,
      channels: channels as 1 | 2,
      vbrQuality: this.#quality(format),
      oggSerialNo: 0,
    });
    // No samples mark the end of the stream, so the headers are drawn out by a trial run.
    const config = joinVorbisHeaders(
      this.#unpage(this.#library.encode(Array.from({ length: channels }, () => new Float32Array(1)))).map(
        concat,
      ),
    );
    this.#library.configure({
      sampleRate,
      channels: channels as 1 | 2,
      vbrQuality: this.#quality(format),
      oggSerialNo: 0,
    });
    this.#clock = vorbisClock(config);
    return {
      type: 'audio',
      codec: 'vorbis',
      timescale: sampleRate,
      sampleRate,
      channels,
      config,
      duration: frames,
    };
  }

  *encode(block: PcmBlock): Generator<PacketBatch> {
    for (const channels of this.#blocks.add(block)) yield this.#collect(this.#library.encode(channels));
  }

  *flush(): Generator<PacketBatch> {
    for (const channels of this.#blocks.rest()) yield this.#collect(this.#library.encode(channels));
    yield this.#collect(this.#library.finalize());
  }

  #quality(format: PcmFormat): number {
    const { bitrate, quality = DEFAULT_QUALITY } = this.options;
    if (bitrate === undefined) return quality;
    const wanted = bitrate / 1000 / shareOf(format);
    const above = NOMINAL_BITRATES.findIndex((nominal) => nominal > wanted);
    if (above <= 0) return above === 0 ? -1 : 10;
    return (
      above -
      2 +
      (wanted - NOMINAL_BITRATES[above - 1]) / (NOMINAL_BITRATES[above] - NOMINAL_BITRATES[above - 1])
    );
  }

  /** The library writes whole Ogg pages. */
  #unpage(bytes: Uint8Array): Uint8Array[][] {
    const packets = [];
    for (let page = parseOggPage(bytes, 0); page; page = parseOggPage(bytes, page.end))
      packets.push(...this.#assembler.packetsOf(page, bytes));
    return packets;
  }

  #collect(bytes: Uint8Array): PacketBatch {
    for (const parts of this.#unpage(bytes)) {
      const isHeader = (parts[0][0] & 1) === 1;
      if (!isHeader) this.#time += this.#packets.add(parts, this.#time, this.#clock);
    }
    return this.#packets.take();
  }
}
