import { loadNalSplitter, type NalSplitter } from '../../bitstream/annex-b.js';
import { u32 } from '../../bitstream/fields.js';
import {
  describeParameterSets,
  isParameterSet,
  type NalCodec,
  parseNalConfig,
} from '../../bitstream/parameter-sets.js';

/** Makes H.264 and H.265 samples, in which each NAL unit follows its length, of those or of Annex B. */
export class NalSamples {
  /** The body of `avcC` or `hvcC`. */
  config?: Uint8Array;
  #lengthSize = 4;
  /** The config's parameter sets, as long as the stream has had no others. Samples need not repeat them. */
  #known?: Set<string>;

  /** `config` is a configuration record, or parameter sets in Annex B. `onChange` is called if others turn up. */
  static async create(
    codec: NalCodec,
    config: Uint8Array | undefined,
    onChange: () => void,
  ): Promise<NalSamples> {
    const samples = new NalSamples(codec, await loadNalSplitter(), onChange);
    if (config?.[0] === 0) samples.configure(config);
    else samples.#adopt(config);
    return samples;
  }

  private constructor(
    private readonly codec: NalCodec,
    private readonly split: NalSplitter,
    private readonly onChange: () => void,
  ) {}

  /** Takes the config from the parameter sets in `packet`, if it has them all. */
  configure(packet: Uint8Array): Uint8Array | undefined {
    this.#adopt(describeParameterSets(this.codec, this.#prefixedUnits(packet) ?? this.split(packet))?.config);
    return this.config;
  }

  sampleOf(packet: Uint8Array): Uint8Array[] {
    const units =
      this.#prefixedUnits(packet) ?? (packet[0] === 0 && packet[1] === 0 ? this.split(packet) : []);
    if (units.length === 0) return [packet];
    const isSet = (unit: Uint8Array): boolean => isParameterSet(this.codec, unit);
    if (this.#known && units.some((unit) => isSet(unit) && !this.#known!.has(unit.join()))) {
      this.#known = undefined;
      this.onChange();
    }
    const kept = this.#known ? units.filter((unit) => !isSet(unit)) : units;
    return kept.flatMap((unit) => [u32(unit.length).subarray(4 - this.#lengthSize), unit]);
  }

  #adopt(config: Uint8Array | undefined): void {
    if (!config) return;
    const { lengthSize, units } = parseNalConfig(this.codec, config);
    this.config = config;
    this.#lengthSize = lengthSize;
    this.#known = new Set(units.map((unit) => unit.join()));
  }

  /** The units of a packet whose lengths lead exactly to its end. A start code alone may look like a length. */
  #prefixedUnits(packet: Uint8Array): Uint8Array[] | undefined {
    const units = [];
    for (let at = 0; at < packet.length;) {
      const length = packet
        .subarray(at, (at += this.#lengthSize))
        .reduce((value, byte) => value * 256 + byte, 0);
      if (at + length > packet.length) return undefined;
      if (length > 0) units.push(packet.subarray(at, (at += length)));
    }
    return units;
  }
}
