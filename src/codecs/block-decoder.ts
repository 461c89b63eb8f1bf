import type { JobContext } from '../pipeline/context.js';
import { DamageCount } from '../pipeline/damage.js';
import { PacketStage } from '../pipeline/packet-stage.js';
import type { PacketBatch } from '../pipeline/packets.js';
import { BLOCK_FRAMES, type PcmBlock, type PcmFormat, silence } from '../pipeline/pcm.js';
import { Planes } from '../pipeline/planes.js';
import type { Decoder } from '../pipeline/stages.js';
import { rescale } from '../pipeline/time.js';
import { type AudioTrack, checkSoundFormat } from '../pipeline/track.js';
import type { BlockDecoderExports } from '../wasm/block-decoders.js';
import type { WasmInstance } from '../wasm/instance.js';
import { Scratch } from '../wasm/scratch.js';

/** A module, set up for one stream. */
export interface BlockEngine extends PcmFormat {
  readonly wasm: WasmInstance<BlockDecoderExports>;
  /** What `decodePackets` takes after the channel count. */
  readonly setting: number;
  /** The most frames that a packet holds. */
  readonly longest: number;
  release?(): void;
}

/** Drives one of our decoders whose packets state their own length: FLAC, ALAC and ADPCM. */
export class BlockDecoder implements Decoder {
  readonly #damage: DamageCount;
  #context!: JobContext;
  #timescale = 0;
  #stream?: { engine: BlockEngine; packets: PacketStage; scratch: Scratch; planes: Planes };

  constructor(
    label: string,
    private readonly start: (track: AudioTrack, context: JobContext) => Promise<BlockEngine>,
  ) {
    this.#damage = new DamageCount(label);
  }

  async open(track: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#context = context;
    this.#timescale = track.timescale;
    const engine = await this.start(track, context);
    checkSoundFormat(engine);
    const { wasm, channels, longest } = engine;
    this.#stream = {
      engine,
      packets: new PacketStage(wasm),
      scratch: new Scratch(wasm),
      planes: new Planes(wasm, channels, BLOCK_FRAMES + longest),
    };
  }

  *decode(batch: PacketBatch): Generator<PcmBlock> {
    const { engine, packets, scratch, planes } = this.#stream!;
    const { wasm, channels, sampleRate, setting, longest } = engine;
    const { size } = batch;
    const duration = batch.duration
      .subarray(0, batch.count)
      .map((ticks) => rescale(ticks, this.#timescale, sampleRate));
    for (let from = 0, to = 0; from < batch.count; from = to) {
      let frames = 0;
      let largest = 0;
      // A packet that lasts longer than any can stands for lost ones too, and ends the run.
      let lost = 0;
      for (; to < batch.count && frames < BLOCK_FRAMES && lost <= 0; to++) {
        frames += Math.min(duration[to], longest);
        largest = Math.max(largest, size[to]);
        lost = duration[to] - longest;
      }
      const reader = scratch.reserve(largest + 64);
      const { data, offsets, sizes, results } = packets.load(batch, from, to - from);
      wasm
        .u32(results, to - from)
        .set(duration.subarray(from, to).map((length) => Math.min(length, longest)));
      this.#damage.damaged += wasm.exports.decodePackets(
        data,
        offsets,
        sizes,
        results,
        to - from,
        reader,
        channels,
        setting,
        planes.pointer,
        planes.stride,
      );
      this.#damage.packets += to - from;
      yield planes.lend(frames, sampleRate);
      yield* silence(engine, lost);
    }
  }

  flush(): [] {
    this.#damage.report(this.#context);
    return [];
  }

  close(): void {
    if (!this.#stream) return;
    const { engine, packets, scratch, planes } = this.#stream;
    for (const part of [packets, scratch, planes]) part.free();
    engine.release?.();
    this.#stream = undefined;
  }
}
