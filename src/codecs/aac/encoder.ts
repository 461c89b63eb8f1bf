import { AAC_SAMPLE_RATES, writeAacConfig } from '../../bitstream/aac-config.js';
import { concat } from '../../bitstream/fields.js';
import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, PacketColumns } from '../../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../../pipeline/pcm.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import { SegmentPool } from '../../pipeline/segment-pool.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { aacEncoderModule } from '../../wasm/aac-encoder.js';
import { NO_SBR } from './codec.js';
import { CHANNEL_ROWS } from './layout.js';
import { chooseSettings, fitFormat } from './settings.js';

const FRAME = 1024;
/** The samples that a segment needs before its own and after them, as in assembly/aac/encoder/state.ts. */
const LEAD = 3072;
const TAIL = 1024;
/** By channel count: channelConfiguration, and its elements as `createEncoder` takes them. */
const LAYOUTS: Record<number, readonly [configuration: number, elements: number]> = {
  1: [1, 0o1],
  2: [2, 0o2],
  3: [3, 0o21],
  4: [4, 0o121],
  5: [5, 0o221],
  6: [6, 0o4221],
  8: [7, 0o42221],
};
/** A container's index adds about a hundredth, so the packets leave that much of the bitrate. */
const BUDGET_SHARE = 0.99;
/** Frames of one channel that take about twice as long to encode as a worker takes to start. */
const WORK_FOR_A_THREAD = 8000;

/** A segment's length under `lowLatency`. */
const LIVE_SECONDS = 0.5;

/** AAC-LC. It is cut into segments at fixed places, so its bytes are the same on any number of threads. */
export class AacEncoder implements Encoder {
  #pool?: SegmentPool;
  #rows!: readonly number[];
  /** Frames in a segment, and samples in each of its rows. */
  #capacity = 0;
  #rowLength = 0;
  /** 0 for a variable bitrate. */
  #bitsPerSample = 0;
  #columns!: PacketColumns;
  #segment!: Float32Array<ArrayBuffer>;
  /** Samples in each row so far, the lead included. */
  #filled = LEAD;
  /** The frame count of each segment that has not come back yet. */
  readonly #outstanding: number[] = [];
  #time = -FRAME;

  constructor(private readonly options: EncoderOptions = {}) {}

  fit(wanted: PcmFormat): PcmFormat {
    return fitFormat(wanted);
  }

  estimateBitrate(format: PcmFormat): number {
    return chooseSettings(format, this.options).bitrate;
  }

  async open(format: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    const { sampleRate, channels } = format;
    const { bitrate, bandwidth, noiseHertz, price } = chooseSettings(format, this.options);
    const { bitrate: asked = bitrate, quality, threads } = this.options;
    if (Math.round(asked) !== bitrate) {
      context.warn(`AAC at ${sampleRate} Hz × ${channels} cannot have ${asked} b/s, so it has ${bitrate}.`);
    }
    const [configuration, elements] = LAYOUTS[channels];
    const capacity = (this.#capacity = this.options.lowLatency
      ? Math.ceil((LIVE_SECONDS * sampleRate) / FRAME)
      : sampleRate >= 32000
        ? 192
        : 96);
    const packetCount = frames === undefined ? undefined : Math.ceil(frames / FRAME) + 1;
    this.#rows = CHANNEL_ROWS[configuration];
    this.#rowLength = LEAD + capacity * FRAME + TAIL;
    this.#bitsPerSample = quality === undefined ? (BUDGET_SHARE * bitrate) / sampleRate : 0;
    this.#columns = new PacketColumns(capacity);
    this.#columns.duration.fill(FRAME);
    this.#pool = await SegmentPool.open(aacEncoderModule, context, {
      settings: [
        AAC_SAMPLE_RATES.indexOf(sampleRate),
        sampleRate,
        elements,
        capacity,
        bandwidth,
        noiseHertz,
        price,
      ],
      inputBytes: 4 * channels * this.#rowLength,
      threads: this.options.lowLatency ? 1 : threads,
      segments: packetCount && packetCount / capacity,
      segmentsWorthAThread: WORK_FOR_A_THREAD / channels / capacity,
    });
    this.#segment = new Float32Array(this.#pool.takeBuffer().buffer);
    // Otherwise some decoders double a low rate, in case SBR turns up.
    const config = concat([writeAacConfig(sampleRate, configuration), NO_SBR]);
    return {
      type: 'audio',
      codec: 'aac',
      timescale: sampleRate,
      sampleRate,
      channels,
      config,
      bitrate,
      duration: frames,
      packetCount,
    };
  }

  async *encode(block: PcmBlock): AsyncGenerator<PacketBatch> {
    for (let from = 0; from < frameCount(block);) {
      const count = Math.min(frameCount(block) - from, this.#rowLength - this.#filled);
      this.#rows.forEach((row, index) =>
        this.#segment.set(
          block.channels[row].subarray(from, from + count),
          index * this.#rowLength + this.#filled,
        ),
      );
      from += count;
      this.#filled += count;
      if (this.#filled === this.#rowLength)
        yield* this.#submit(this.#capacity, this.#capacity * FRAME, false);
    }
  }

  async *flush(): AsyncGenerator<PacketBatch> {
    // One more frame completes the overlap of the last.
    for (let left = Math.ceil((this.#filled - LEAD) / FRAME) + 1; left > 0; left -= this.#capacity) {
      const frames = Math.min(left, this.#capacity);
      for (const index of this.#rows.keys())
        this.#segment.fill(
          0,
          index * this.#rowLength + Math.max(0, this.#filled),
          (index + 1) * this.#rowLength,
        );
      // Padding is not paid for, so that a short file's bitrate is right too.
      const samples = Math.min(frames * FRAME, Math.max(this.#filled - LEAD, 0.7 * frames * FRAME));
      yield* this.#submit(frames, samples, left === frames);
    }
  }

  close(): void {
    this.#pool?.close();
    this.#pool = undefined;
  }

  async *#submit(frames: number, samples: number, last: boolean): AsyncGenerator<PacketBatch> {
    const full = this.#segment;
    const advance = this.#capacity * FRAME;
    if (!last) {
      this.#segment = new Float32Array(this.#pool!.takeBuffer().buffer);
      for (let at = 0; at < full.length; at += this.#rowLength)
        this.#segment.set(full.subarray(at + advance, at + this.#rowLength), at);
      this.#filled -= advance;
    }
    this.#outstanding.push(frames);
    const task = { input: new Uint8Array(full.buffer), details: [frames, samples * this.#bitsPerSample] };
    for await (const output of this.#pool!.submit(task, last))
      yield this.#batchOf(output, this.#outstanding.shift()!);
  }

  #batchOf(output: Uint8Array, count: number): PacketBatch {
    const { offset, size, time } = this.#columns;
    size.set(new Uint32Array(output.buffer, output.byteOffset, count));
    for (let i = 0, at = 4 * count; i < count; at += size[i++], this.#time += FRAME) {
      offset[i] = at;
      time[i] = this.#time;
    }
    return this.#columns.batch(output, count);
  }
}
