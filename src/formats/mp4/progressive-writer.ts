import { amrVariant } from '../../bitstream/amr.js';
import { fourcc, u32, u64, zeros } from '../../bitstream/fields.js';
import type { OutputBuffer } from '../../io/output-buffer.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import { box, type Field, serialise } from './box.js';
import { moov } from './movie-boxes.js';
import type { WrittenTrack } from './written-track.js';

/** Room for a 64-bit `mdat` header. A 32-bit one follows an empty `free` box. */
const MDAT_HEADER = 16;
/** Room for the tables' fixed parts, and for times that turn out to need 64 bits. */
const TRACK_SLACK = 128;
/** An entry in `stco`, and at worst one in `stsc`. */
const CHUNK_BYTES = 4;
const SMALLEST_BOX = 8;

const free = (size: number): Field => (size === 0 ? zeros(0) : box('free', [zeros(size - SMALLEST_BOX)]));

/** An MP4 with one `moov`, which goes in front: into space reserved for it, else by moving the media. */
export class ProgressiveWriter {
  #moovStart = 0;
  #reserved = 0;

  constructor(
    private readonly output: OutputBuffer,
    private readonly tracks: readonly WrittenTrack[],
    private readonly userData: Field,
    private readonly context: JobContext,
  ) {}

  async begin(): Promise<void> {
    this.#moovStart = this.output.position;
    this.#reserved = this.#expectedSize();
    await this.output.write(serialise(free(this.#reserved), this.#mdatHeader(0)));
  }

  /** Writes each track's packets of one period. */
  async write(period: readonly (readonly PacketBatch[])[]): Promise<void> {
    for (const [index, batches] of period.entries()) {
      for (const batch of batches) {
        this.tracks[index].add(batch, this.output.position - this.#mediaStart);
        await this.output.writePackets(batch);
      }
    }
  }

  async finish(): Promise<void> {
    const { output } = this;
    for (const track of this.tracks) track.close();
    await output.patch(this.#mediaStart - MDAT_HEADER, this.#mdatHeader(output.position - this.#mediaStart));
    let header = moov(this.tracks, this.userData, this.#mediaStart);
    const spare = this.#reserved - header.length;
    if (spare === 0 || spare >= SMALLEST_BOX)
      return output.patch(this.#moovStart, serialise(header, free(spare)));
    if (!output.insertable) {
      this.context.warn("its 'moov' box outgrew the space reserved for it, and was written last.");
      return output.write(serialise(header));
    }
    // Moving the media changes the offsets, which may change the size again.
    const padding = spare > 0 ? SMALLEST_BOX : 0;
    for (let length = 0; length !== header.length;) {
      length = header.length;
      header = moov(this.tracks, this.userData, this.#moovStart + length + padding + MDAT_HEADER);
    }
    await output.insert(this.#moovStart, zeros(header.length + padding - this.#reserved));
    await output.patch(this.#moovStart, serialise(header, free(padding)));
  }

  get #mediaStart(): number {
    return this.#moovStart + this.#reserved + MDAT_HEADER;
  }

  #mdatHeader(bytes: number): Uint8Array {
    if (bytes + 8 > 0xffffffff) return serialise(u32(1), fourcc('mdat'), u64(bytes + MDAT_HEADER));
    return serialise(free(SMALLEST_BOX), u32(bytes + 8), fourcc('mdat'));
  }

  /** 0 if a length is unknown. */
  #expectedSize(): number {
    let size = moov(this.tracks, this.userData, 0).length;
    for (const { track } of this.tracks) {
      const { packetCount, duration, timescale } = track;
      if (packetCount === undefined || duration === undefined) return 0;
      // Between other tracks, chunks differ in length, and each may need an entry in `stsc`.
      const chunkBytes = CHUNK_BYTES + (this.tracks.length > 1 ? 12 : 0);
      // AMR whose bitrate is exactly one mode's has packets of one size, and so no table of them.
      const amr = amrVariant(track.codec);
      const isUniform = amr?.frameSizes.some((bytes) => bytes > 1 && track.bitrate === bytes * 8 * 50);
      size +=
        TRACK_SLACK +
        (isUniform ? 0 : 4 * packetCount) +
        chunkBytes * Math.ceil(Math.min(packetCount, duration / timescale + 3));
    }
    return size;
  }
}
