import { writeStreamInfo } from '../../bitstream/flac.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, PacketColumns } from '../../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../../pipeline/pcm.js';
import { Planes } from '../../pipeline/planes.js';
import type { EncoderOptions } from '../../pipeline/plugins.js';
import type { Encoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { type FlacEncoderExports, flacEncoderModule } from '../../wasm/flac-encoder.js';
import type { WasmInstance } from '../../wasm/instance.js';

/** As in assembly/flac/predictor.ts. */
const BLOCK_SIZE = 4096;
const BLOCKS_IN_BATCH = 8;
const BIT_DEPTHS: Record<string, number> = { u8: 8, s16: 16, s24: 24 };
/** What music usually shrinks to. */
const USUAL_RATIO = 0.6;

/** FLAC. The track's `config` gains the length, the frame sizes and the MD5 when the encoder is flushed. */
export class FlacEncoder implements Encoder {
  readonly #bitDepth: number;
  readonly #columns = new PacketColumns(BLOCKS_IN_BATCH);
  #engine?: {
    wasm: WasmInstance<FlacEncoderExports>;
    planes: Planes;
    digest: number;
    samples: number;
    output: number;
  };
  #track!: AudioTrack;
  #lent!: Uint8Array;
  #filled = 0;
  #time = 0;
  #frameSizes = { least: Infinity, most: 0 };

  constructor(private readonly options: EncoderOptions) {
    const { sampleFormat = 's16' } = options;
    this.#bitDepth = BIT_DEPTHS[sampleFormat];
    if (!this.#bitDepth)
      throw new SyncframeError(
        'invalid-option',
        `FLAC is written as u8, s16 or s24, not ${sampleFormat}. WAV takes that.`,
      );
  }

  fit({ sampleRate, channels }: PcmFormat): PcmFormat {
    return { sampleRate, channels: Math.min(channels, 8) };
  }

  estimateBitrate({ sampleRate, channels }: PcmFormat): number {
    return sampleRate * channels * this.#bitDepth * USUAL_RATIO;
  }

  async open({ sampleRate, channels }: PcmFormat, context: JobContext, frames?: number): Promise<AudioTrack> {
    const wasm = await flacEncoderModule.instanceFor(context);
    const frameBytes = 4 * channels * BLOCK_SIZE;
    const digest = wasm.allocate(16 + (1 + BLOCKS_IN_BATCH) * frameBytes);
    this.#engine = {
      wasm,
      planes: new Planes(wasm, channels, BLOCKS_IN_BATCH * BLOCK_SIZE),
      digest,
      samples: digest + 16,
      output: digest + 16 + frameBytes,
    };
    this.#lent = new Uint8Array(BLOCKS_IN_BATCH * frameBytes);
    wasm.exports.startMd5(digest);
    const shape = { sampleRate, channels, bitDepth: this.#bitDepth };
    const config = writeStreamInfo({
      ...shape,
      minBlockSize: BLOCK_SIZE,
      maxBlockSize: BLOCK_SIZE,
      maxFrameSize: 0,
      totalSamples: frames ?? 0,
    });
    const packetCount = frames === undefined ? undefined : Math.ceil(frames / BLOCK_SIZE);
    return (this.#track = {
      type: 'audio',
      codec: 'flac',
      timescale: sampleRate,
      ...shape,
      config,
      duration: frames,
      packetCount,
    });
  }

  *encode(block: PcmBlock): Generator<PacketBatch> {
    const { planes } = this.#engine!;
    for (let from = 0; from < frameCount(block);) {
      const frames = Math.min(frameCount(block) - from, planes.capacity - this.#filled);
      planes.load(block, from, frames, this.#filled);
      from += frames;
      this.#filled += frames;
      if (this.#filled === planes.capacity) yield this.#encodeFrames();
    }
  }

  *flush(): Generator<PacketBatch> {
    const { wasm, digest, samples } = this.#engine!;
    const { sampleRate, channels, config } = this.#track;
    const bytesInFrame = (channels * this.#bitDepth) / 8;
    const batch = this.#encodeFrames();
    wasm.exports.finishMd5(
      digest,
      samples,
      (this.#time % BLOCK_SIZE) * bytesInFrame,
      this.#time * bytesInFrame,
    );
    const { least, most } = this.#frameSizes;
    const info = {
      minBlockSize: BLOCK_SIZE,
      maxBlockSize: BLOCK_SIZE,
      maxFrameSize: most,
      sampleRate,
      channels,
      bitDepth: this.#bitDepth,
      totalSamples: this.#time,
    };
    config!.set(writeStreamInfo(info, Math.min(least, most), wasm.u8(digest, 16)));
    yield batch;
  }

  close(): void {
    this.#engine?.planes.free();
    this.#engine?.wasm.free(this.#engine.digest);
    this.#engine = undefined;
  }

  #encodeFrames(): PacketBatch {
    const { wasm, planes, digest, samples, output } = this.#engine!;
    const { pointer, stride, channels } = planes;
    const { offset, size, time, duration } = this.#columns;
    const bitDepth = this.#bitDepth;
    for (let channel = 0; this.options.dither && channel < channels; channel++)
      wasm.exports.dither(pointer + channel * stride, this.#filled, bitDepth, channel, this.#time);
    let count = 0;
    let length = 0;
    for (let from = 0; from < this.#filled; from += BLOCK_SIZE, length += size[count++]) {
      duration[count] = Math.min(BLOCK_SIZE, this.#filled - from);
      offset[count] = length;
      time[count] = this.#time;
      size[count] = wasm.exports.encodeFrame(
        pointer + 4 * from,
        stride,
        channels,
        bitDepth,
        this.#track.sampleRate,
        duration[count],
        this.#time / BLOCK_SIZE,
        samples,
        output + length,
      );
      // A short last block is left for `finishMd5`.
      if (duration[count] === BLOCK_SIZE)
        wasm.exports.updateMd5(digest, samples, (BLOCK_SIZE * channels * bitDepth) / 8);
      this.#frameSizes = {
        least: Math.min(this.#frameSizes.least, size[count]),
        most: Math.max(this.#frameSizes.most, size[count]),
      };
      this.#time += duration[count];
    }
    this.#filled = 0;
    this.#lent.set(wasm.u8(output, length));
    return this.#columns.batch(this.#lent, count);
  }
}
