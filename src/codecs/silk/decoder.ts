import { concat, fourcc, u16le } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import { BLOCK_FRAMES, type PcmBlock } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { decodeSilk } from '../../wasm/silk.js';

const PACKETS_A_SECOND = 50;
/** The library decodes only whole files, so a long stream goes in parts, each after a second of the one before. */
const PART_PACKETS = 120 * PACKETS_A_SECOND;
/** After this many packets it skips as many, and makes them up at the end. */
const SKIPPED = 2;

/** Skype's SILK v3, as WeChat and QQ store voice messages. */
export class SilkDecoder implements Decoder {
  #sampleRate = 0;
  /** Each with its length in front, as in a file. The first `#leading` have been given out before. */
  #packets: Uint8Array[] = [];
  #leading = 0;

  open({ sampleRate }: AudioTrack): void {
    this.#sampleRate = sampleRate;
    this.#packets = [];
    this.#leading = 0;
  }

  async *decode(batch: PacketBatch): AsyncGenerator<PcmBlock> {
    for (let row = 0; row < batch.count; row++) {
      this.#packets.push(concat([u16le(batch.size[row]), packetAt(batch, row)]));
      if (this.#packets.length === PART_PACKETS) yield* this.flush();
    }
  }

  async *flush(): AsyncGenerator<PcmBlock> {
    const sampleRate = this.#sampleRate;
    const packets = this.#packets;
    if (packets.length === this.#leading) return;
    const opening = Array.from({ length: 2 * SKIPPED }, (_, row) => packets[row] ?? packets[0]);
    const file = concat([fourcc('\x02#!SILK_V3'), ...opening, ...packets.slice(SKIPPED)]);
    const decoded = await decodeSilk(file, sampleRate);
    const end = (packets.length * sampleRate) / PACKETS_A_SECOND;
    if (decoded.length > 2 * end + (SKIPPED * sampleRate) / PACKETS_A_SECOND)
      throw new SyncframeError('unsupported', 'its SILK packets are longer than 20 ms, which is not read.');
    for (let from = (this.#leading * sampleRate) / PACKETS_A_SECOND; from < end; from += BLOCK_FRAMES) {
      const samples = new Float32Array(Math.min(BLOCK_FRAMES, end - from));
      samples.set(decoded.subarray(from, from + samples.length));
      yield { sampleRate, channels: [samples.map((sample) => sample / 32768)] };
    }
    this.#packets = packets.slice(-PACKETS_A_SECOND);
    this.#leading = this.#packets.length;
  }
}
