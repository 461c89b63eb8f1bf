import { amrVariant } from '../../bitstream/amr.js';
import { zeros } from '../../bitstream/fields.js';
import type { OutputBuffer } from '../../io/output-buffer.js';
import type { JobContext } from '../../pipeline/context.js';
import { type Field, serialise } from './box.js';
import { free, MDAT_HEADER, mdatHeader, SMALLEST_BOX } from './movie-boxes.js';
import type { MediaWriter, Period, WrittenMovie } from './written-movie.js';

/** Room for the tables' fixed parts, and for times that turn out to need 64 bits. */
const TRACK_SLACK = 128;
/** An entry in `stco`, and at worst one in `stsc`. */
const CHUNK_BYTES = 4;
/** A track whose boxes wait for its first packet. */
const UNDESCRIBED_BYTES = 1024;
/** A picture's entries in `stsz`, `stts` and `ctts`, and a share of `stss`. */
const PICTURE_BYTES = 21;

/** An MP4 with one `moov`. In front, it goes into space reserved for it, else the media is moved. */
export class ProgressiveWriter implements MediaWriter {
  #moovStart = 0;
  #reserved = 0;

  constructor(
    private readonly output: OutputBuffer,
    private readonly movie: WrittenMovie,
    private readonly moovFirst: boolean,
    private readonly context: JobContext,
  ) {}

  async begin(): Promise<void> {
    this.#moovStart = this.output.position;
    this.#reserved = this.moovFirst ? this.#expectedSize() : 0;
    await this.output.write(serialise(free(this.#reserved), mdatHeader(0)));
  }

  async write(period: Period): Promise<void> {
    const { tracks, auxiliary } = this.movie;
    for (const [index, batches] of period.entries()) {
      const written = tracks[index];
      for (const batch of batches) {
        if (written.track.auxiliary && !auxiliary!.interleaved) {
          auxiliary!.keep(written, batch);
        } else {
          written.add(batch, this.output.position - this.#mediaStart);
          await this.output.writePackets(batch);
        }
      }
    }
  }

  async finish(): Promise<void> {
    const { output, movie } = this;
    for (const track of movie.tracks) track.close();
    await output.patch(this.#mediaStart - MDAT_HEADER, mdatHeader(output.position - this.#mediaStart));
    const base = await this.#writeHeader();
    for (const field of movie.auxiliary?.trailer(base) ?? []) await output.write(serialise(field));
  }

  get #mediaStart(): number {
    return this.#moovStart + this.#reserved + MDAT_HEADER;
  }

  /** Returns where the media then starts. */
  async #writeHeader(): Promise<number> {
    const { output, movie } = this;
    const mediaBytes = output.position - this.#mediaStart;
    const headerFor = (base: number, behind = 0): Field => movie.header({ base }, base + mediaBytes + behind);
    let base = this.#mediaStart;
    let header = headerFor(base);
    const spare = this.#reserved - header.length;
    if (spare === 0 || spare >= SMALLEST_BOX) {
      await output.patch(this.#moovStart, serialise(header, free(spare)));
    } else if (!this.moovFirst || !output.insertable) {
      if (this.moovFirst)
        this.context.warn("its 'moov' box outgrew the space reserved for it, and was written last.");
      await output.write(serialise(headerFor(base, header.length)));
    } else {
      // Moving the media changes the offsets, which may change the size again.
      const padding = spare > 0 ? SMALLEST_BOX : 0;
      for (let length = 0; length !== header.length; header = headerFor(base)) {
        length = header.length;
        base = this.#moovStart + length + padding + MDAT_HEADER;
      }
      await output.insert(this.#moovStart, zeros(header.length + padding - this.#reserved));
      await output.patch(this.#moovStart, serialise(header, free(padding)));
    }
    return base;
  }

  /** 0 if a length is unknown. */
  #expectedSize(): number {
    const { tracks } = this.movie;
    let size = this.movie.header({ base: 0 }).length;
    for (const { track, isDescribed } of tracks) {
      const { packetCount, duration, timescale } = track;
      if (track.auxiliary) continue;
      if (packetCount === undefined || duration === undefined) return 0;
      // Between other tracks, chunks differ in length, and each may need an entry in `stsc`.
      const chunkBytes = CHUNK_BYTES + (tracks.length > 1 ? 12 : 0);
      // AMR whose bitrate is exactly one mode's has packets of one size, and so no table of them.
      const isUniform = amrVariant(track.codec)?.frameSizes.some(
        (bytes) => bytes > 1 && track.bitrate === bytes * 8 * 50,
      );
      const soundBytes = isUniform ? 0 : /^(ac4|truehd)$/.test(track.codec) ? 5 : 4;
      size +=
        (isDescribed ? TRACK_SLACK : UNDESCRIBED_BYTES) +
        (track.type === 'audio' ? soundBytes : PICTURE_BYTES) * packetCount +
        chunkBytes * Math.ceil(Math.min(packetCount, duration / timescale + 3));
    }
    return size;
  }
}
