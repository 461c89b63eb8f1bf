import { concat, fourcc, u32, u64, u8 } from '../../bitstream/fields.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { MetadataValue } from '../../pipeline/tags.js';
import { AUXILIARY_HEADER, AUXILIARY_KEYS, AUXILIARY_KINDS } from './auxiliary-layout.js';
import { type Field, joined } from './box.js';
import type { Mp4Options } from './format.js';
import { keyedMeta } from './metadata-boxes.js';
import { ftyp, MDAT_HEADER, mdatHeader, moov } from './movie-boxes.js';
import type { WrittenTrack } from './written-track.js';

/** Well-known data types. */
const [BINARY, UNSIGNED_8, UNSIGNED_64] = [0, 75, 78];

/** Makes the box of auxiliary tracks. Samples that are not interleaved wait in memory for it. */
export class AuxiliaryWriter {
  readonly tracks: WrittenTrack[] = [];
  readonly interleaved: boolean;
  readonly #type: keyof typeof AUXILIARY_KEYS;
  readonly #media: Uint8Array[] = [];
  #mediaBytes = 0;

  constructor({ box = 'axte', interleaved = true }: Mp4Options['auxiliary'] = {}) {
    this.#type = box;
    this.interleaved = interleaved;
  }

  keep(written: WrittenTrack, batch: PacketBatch): void {
    written.add(batch, this.#mediaBytes);
    this.#media.push(concat(Array.from({ length: batch.count }, (_, row) => packetAt(batch, row))));
    this.#mediaBytes += this.#media.at(-1)!.length;
  }

  /** The outer `moov`'s keys, for a box at `start` and outer media at `base`. */
  entries(base: number, start: number): Record<string, MetadataValue> {
    const keys = AUXILIARY_KEYS[this.#type];
    const length = joined(this.trailer(base)).length;
    return {
      [keys.offset]: { type: UNSIGNED_64, data: u64(start) },
      [keys.length]: { type: UNSIGNED_64, data: u64(length) },
    };
  }

  /** The box, in pieces. */
  trailer(base: number): Field[] {
    const keys = AUXILIARY_KEYS[this.#type];
    const tracks = this.tracks.filter(({ isDescribed }) => isDescribed);
    const kinds = tracks.map(({ track }) => AUXILIARY_KINDS.indexOf(track.auxiliary!));
    const entries = {
      [keys.interleaved]: { type: UNSIGNED_8, data: u8(Number(this.interleaved)) },
      [keys.map]: { type: BINARY, data: Uint8Array.of(1, kinds.length, ...kinds) },
    };
    const brands = ftyp('mp4', false);
    const media = this.interleaved ? [] : [mdatHeader(this.#mediaBytes), ...this.#media];
    const inner = [
      brands,
      ...media,
      moov(tracks, keyedMeta({ entries }), { base: this.interleaved ? base : brands.length + MDAT_HEADER }),
    ];
    return [u32(1), fourcc(this.#type), u64(AUXILIARY_HEADER + joined(inner).length), ...inner];
  }
}
