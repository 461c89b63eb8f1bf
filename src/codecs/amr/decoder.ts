import { decoder as createOpencore } from '@audio/decode-amr';
import { amrFrameType, type AmrVariant, amrVariant } from '../../bitstream/amr.js';
import { fourcc } from '../../bitstream/fields.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import { BLOCK_FRAMES, type PcmBlock } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';

/** A frame that holds nothing. The decoder goes on with comfort noise, or fades out. */
const NO_DATA = 0x7c;
const LARGEST_FRAME = 61;

/** AMR-NB and AMR-WB, through opencore. */
export class AmrDecoder implements Decoder {
  #opencore?: Awaited<ReturnType<typeof createOpencore>>;
  #variant!: AmrVariant;
  #context!: JobContext;
  #damaged = 0;
  #waitingFrames = 0;

  async open(track: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#variant = amrVariant(track.codec)!;
    this.#context = context;
    this.#opencore = await createOpencore();
    // The library reads whole files, so it is given a file's first line.
    this.#opencore.decode(fourcc(this.#variant.magic));
  }

  *decode(batch: PacketBatch): Generator<PcmBlock> {
    const perBlock = Math.floor(BLOCK_FRAMES / this.#variant.frameSamples);
    const frames = new Uint8Array(perBlock * LARGEST_FRAME);
    for (let first = 0; first < batch.count; first += perBlock) {
      const length = this.#gather(batch, first, Math.min(batch.count, first + perBlock), frames);
      yield* this.#run(frames.subarray(0, length));
    }
  }

  *flush(): Generator<PcmBlock> {
    // The library decodes nothing until it has nine bytes, which one or two empty frames do not make.
    const waiting = this.#waitingFrames;
    if (waiting > 0) {
      const [{ sampleRate, channels }] = this.#run(Uint8Array.of(NO_DATA, NO_DATA));
      yield { sampleRate, channels: [channels[0].subarray(0, waiting * this.#variant.frameSamples)] };
    }
    if (this.#damaged > 0) this.#context.warn(`${this.#damaged} damaged AMR frames were concealed.`);
    this.#damaged = 0;
  }

  close(): void {
    this.#opencore?.free();
    this.#opencore = undefined;
  }

  #run(frames: Uint8Array): PcmBlock[] {
    const { channelData } = this.#opencore!.decode(frames);
    this.#waitingFrames = channelData.length > 0 ? 0 : this.#waitingFrames + frames.length;
    return channelData.length > 0 ? [{ sampleRate: this.#variant.sampleRate, channels: channelData }] : [];
  }

  /** Copies packets to `frames`, replacing those that would put the library out of step. Returns their length. */
  #gather({ data, offset, size }: PacketBatch, from: number, to: number, frames: Uint8Array): number {
    const { codec, frameSizes } = this.#variant;
    let length = 0;
    for (let i = from; i < to; i++) {
      const type = amrFrameType(data[offset[i]]);
      const frameSize = frameSizes[type];
      const whole = frameSize > 0 && size[i] >= frameSize;
      const foreignComfortNoise = codec === 'amr-nb' && type >= 9 && type <= 11;
      if (!whole) this.#damaged++;
      if (!whole || foreignComfortNoise) frames[length++] = NO_DATA;
      else for (let at = offset[i], end = at + frameSize; at < end; at++) frames[length++] = data[at];
    }
    return length;
  }
}
