import { AAC_LC, type AacConfig, parseAacConfig } from '../../bitstream/aac-config.js';
import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import { DamageCount } from '../../pipeline/damage.js';
import { PacketStage } from '../../pipeline/packet-stage.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { PcmBlock } from '../../pipeline/pcm.js';
import { Planes } from '../../pipeline/planes.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { type AacDecoderExports, aacDecoderModule } from '../../wasm/aac-decoder.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { type Slot, slotsOf } from './layout.js';

/** `Status` and its flags, from assembly/aac/decoder/state.ts. */
const [PREDICTION, COUPLING, FAILURE, HAS_SBR, HAS_SECOND_CHANNEL] = [2, 3, 0x0f, 0x10, 0x20];
const PACKETS_IN_BLOCK = 32;

/** Audio object types, ISO/IEC 14496-3 Table 1.17. */
const PROFILES: Record<number, string> = {
  1: 'AAC Main',
  3: 'AAC-SSR',
  4: 'AAC-LTP',
  6: 'AAC Scalable',
  17: 'error-resilient AAC',
  22: 'BSAC',
  23: 'AAC-LD',
  36: 'MPEG-4 ALS',
  39: 'AAC-ELD',
  42: 'xHE-AAC (USAC)',
};
/** These are often AAC-LC under a wrong label, so they are decoded until a tool of their own appears. */
const LIKE_LC = [0, 1, AAC_LC, 4];

const profileOf = ({ objectType }: AacConfig): string =>
  PROFILES[objectType] ?? (objectType === AAC_LC ? 'AAC' : `MPEG-4 audio object type ${objectType}`);

const cannotDecode = (what: string): SyncframeError =>
  new SyncframeError('unsupported', `its sound is ${what}, which syncframe cannot decode.`);

/** A decoder in a module, set up for one layout. */
interface Engine {
  readonly wasm: WasmInstance<AacDecoderExports>;
  readonly pointer: number;
  readonly packets: PacketStage;
  readonly planes: Planes;
  readonly slots: readonly Slot[];
  readonly hasSbr: boolean;
  /** Output frames for each of the core's. */
  readonly factor: number;
}

/** AAC-LC, and HE-AAC v1 and v2, whose code is loaded when a stream turns out to need it. */
export class AacDecoder implements Decoder {
  readonly #damage = new DamageCount('AAC');
  #config!: AacConfig;
  #context!: JobContext;
  #engine?: Engine;

  async open(track: AudioTrack, context: JobContext): Promise<void> {
    if (!track.config) throw new SyncframeError('malformed', 'its AAC track has no config.');
    const config = (this.#config = parseAacConfig(track.config));
    this.#context = context;
    const slots = slotsOf(config, track.channels);
    if (!LIKE_LC.includes(config.objectType)) throw cannotDecode(profileOf(config));
    if (config.frameLength !== 1024) throw cannotDecode(`AAC with frames of ${config.frameLength} samples`);
    if (config.program?.couplingElements) throw cannotDecode(`${profileOf(config)} with coupling channels`);
    if (slots.length === 0) throw cannotDecode(`AAC in channel configuration ${config.channelConfiguration}`);
    await this.#start(slots, config.sbr === true);
  }

  async *decode(batch: PacketBatch): AsyncGenerator<PcmBlock> {
    for (let from = 0; from < batch.count;) {
      const count = Math.min(PACKETS_IN_BLOCK, batch.count - from);
      const { wasm, pointer, packets, planes, slots, hasSbr, factor } = this.#engine!;
      const { data, offsets, sizes, results } = packets.load(batch, from, count);
      wasm.exports.decodePackets(
        pointer,
        data,
        offsets,
        sizes,
        count,
        planes.pointer,
        planes.stride,
        results,
      );
      const statuses = wasm.u8(results, count);
      const flags = statuses.reduce((all, status) => all | status);
      const foundSbr = (flags & HAS_SBR) !== 0 && !hasSbr && this.#config.sbr !== false;
      if (foundSbr || flags & HAS_SECOND_CHANNEL) {
        const stereo = [0, 1].map((row) => ({ row, type: -1, tag: 0 }));
        await this.#start(flags & HAS_SECOND_CHANNEL ? stereo : slots, hasSbr || foundSbr);
        continue;
      }
      if (flags & FAILURE) this.#judgeFailures(statuses);
      this.#damage.packets += count;
      from += count;
      yield planes.lend(count * 1024 * factor, this.#config.sampleRate * factor);
    }
  }

  flush(): [] {
    this.#damage.report(this.#context);
    return [];
  }

  close(): void {
    this.#engine?.packets.free();
    this.#engine?.planes.free();
    this.#engine?.wasm.exports.freeDecoder(this.#engine.pointer);
    this.#engine = undefined;
  }

  async #start(slots: readonly Slot[], hasSbr: boolean): Promise<void> {
    const { samplingIndex, sampleRate, outputSampleRate, sbr, parametricStereo } = this.#config;
    const module = hasSbr
      ? (await import('../../wasm/he-aac-decoder.js')).heAacDecoderModule
      : aacDecoderModule;
    const wasm = await module.instanceFor(this.#context);
    this.close();
    // Downsampled SBR keeps the core's rate, §4.6.18.4.3.
    const keepsRate = !hasSbr || (sbr ? outputSampleRate === sampleRate : sampleRate > 48000);
    // Parametric stereo can begin at any frame, so mono SBR is stereo unless the config rules that out.
    const makesStereo = hasSbr && slots.length === 1 && parametricStereo !== false;
    const factor = keepsRate ? 1 : 2;
    const pointer = wasm.exports.createDecoder(
      samplingIndex,
      slots.length,
      sampleRate,
      keepsRate,
      makesStereo,
    );
    slots.forEach(({ row, type, tag }, slot) => wasm.exports.routeSlot(pointer, slot, row, type, tag));
    const planes = new Planes(wasm, makesStereo ? 2 : slots.length, PACKETS_IN_BLOCK * 1024 * factor + 512);
    this.#engine = { wasm, pointer, packets: new PacketStage(wasm), planes, slots, hasSbr, factor };
  }

  /** Damage can look like any tool, so in AAC-LC it takes a run of them to mean one. */
  #judgeFailures(statuses: Uint8Array): void {
    const config = this.#config;
    if (config.objectType !== AAC_LC && statuses.includes(PREDICTION)) throw cannotDecode(profileOf(config));
    if (
      statuses.length === PACKETS_IN_BLOCK &&
      statuses.every((status) => status === COUPLING) &&
      this.#damage.packets === 0
    ) {
      throw cannotDecode(`${profileOf(config)} with coupling channels`);
    }
    this.#damage.damaged += statuses.filter((status) => status & FAILURE).length;
  }
}
