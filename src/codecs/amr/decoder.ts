import { amrFrameType, type AmrVariant, amrVariant } from '../../bitstream/amr.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import { BLOCK_FRAMES, type PcmBlock } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { WasmInstance } from '../../wasm/instance.js';
import type { OpencoreExports } from '../../wasm/opencore.js';

/** A frame that holds nothing. The decoder goes on with comfort noise, or fades out. */
const NO_DATA = 0x7c;
const LARGEST_FRAME = 64;

/** AMR-NB and AMR-WB, through opencore. */
export class AmrDecoder implements Decoder {
  readonly #samples = new Float32Array(BLOCK_FRAMES);
  #engine?: { wasm: WasmInstance<OpencoreExports>; state: number; frame: number };
  #variant!: AmrVariant;
  #context!: JobContext;
  #damaged = 0;

  async open(track: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#variant = amrVariant(track.codec)!;
    this.#context = context;
    const { amrModule } = await (track.codec === 'amr-nb'
      ? import('../../wasm/amr-nb.js')
      : import('../../wasm/amr-wb.js'));
    const wasm = await amrModule.instanceFor(context);
    wasm.exports.initialise();
    this.#engine = { wasm, frame: wasm.allocate(LARGEST_FRAME), state: wasm.exports.create() };
    if (!this.#engine.state)
      throw new SyncframeError('limit', 'it has too many AMR tracks to decode at once.');
  }

  *decode({ count, data, offset, size }: PacketBatch): Generator<PcmBlock> {
    const { wasm, state, frame } = this.#engine!;
    const { codec, frameSizes, frameSamples, sampleRate } = this.#variant;
    // This module's memory never grows, so its views last.
    const input = wasm.u8(frame, LARGEST_FRAME);
    const output = wasm.f32(wasm.exports.output(), frameSamples);
    for (let i = 0, filled = 0; i < count; i++) {
      const type = amrFrameType(data[offset[i]]);
      const length = frameSizes[type];
      const isWhole = length > 0 && size[i] >= length;
      const isForeignComfortNoise = codec === 'amr-nb' && type >= 9 && type <= 11;
      if (!isWhole) this.#damaged++;
      if (!isWhole || isForeignComfortNoise) input[0] = NO_DATA;
      else for (let at = 0; at < length; at++) input[at] = data[offset[i] + at];
      wasm.exports.decodeFrame(state, frame, LARGEST_FRAME);
      this.#samples.set(output, filled);
      filled += frameSamples;
      if (i + 1 < count && filled + frameSamples <= BLOCK_FRAMES) continue;
      yield { sampleRate, channels: [this.#samples.subarray(0, filled)] };
      filled = 0;
    }
  }

  flush(): [] {
    if (this.#damaged > 0) this.#context.warn(`${this.#damaged} damaged AMR frames were concealed.`);
    this.#damaged = 0;
    return [];
  }

  close(): void {
    this.#engine?.wasm.exports.destroy(this.#engine.state);
    this.#engine?.wasm.free(this.#engine.frame);
    this.#engine = undefined;
  }
}
