import { fourcc } from '../../bitstream/fields.js';
import type { OutputBuffer } from '../../io/output-buffer.js';
import { box, serialise } from './box.js';
import { fragmentHeader, startTracks } from './fragment-writer.js';
import { free, MDAT_HEADER, mdatHeader } from './movie-boxes.js';
import type { MediaWriter, Period, WrittenMovie } from './written-movie.js';

/**
 * An MP4 that plays after any of its writes. It grows by fragments, each written as a `free` box and then renamed.
 * A new `moov` is written inside a `free` box too, and takes effect by one small write, which stretches `mdat` over
 * all before it. So the finished file is a plain one, with `moov` last.
 */
export class CheckpointWriter implements MediaWriter {
  #base = 0;
  #sequence = 0;
  /** The tick that is time 0 in fragments, for each track in the current `moov`. */
  #origins = new Map<object, number>();

  constructor(
    private readonly output: OutputBuffer,
    private readonly movie: WrittenMovie,
  ) {}

  async begin(): Promise<void> {
    await this.output.write(serialise(free(MDAT_HEADER)));
    this.#base = this.output.position;
  }

  async write(period: Period): Promise<void> {
    const { output, movie } = this;
    const { listed } = movie;
    if (listed.length !== this.#origins.size) {
      startTracks(movie, period);
      this.#origins = new Map(listed.map((written) => [written, written.origin]));
      await this.#replaceHeader(true);
    }
    const start = output.position;
    const header = fragmentHeader(++this.#sequence, movie, period, (written) => this.#origins.get(written)!);
    header.set(fourcc('free'), 4);
    await output.write(header);
    for (const [index, batches] of period.entries()) {
      for (const batch of batches) {
        movie.tracks[index].add(batch, output.position - this.#base);
        await output.writePackets(batch);
      }
    }
    await this.#commit(start + 4, fourcc('moof'));
  }

  finish(): Promise<void> {
    for (const track of this.movie.tracks) track.close();
    return this.#replaceHeader(false);
  }

  async #replaceHeader(continues: boolean): Promise<void> {
    const header = this.movie.header({ base: this.#base, fragments: continues ? 'after-tables' : undefined });
    await this.output.write(serialise(box('free', [header])));
    await this.#commit(
      this.#base - MDAT_HEADER,
      mdatHeader(this.output.position - header.length - this.#base),
    );
  }

  async #commit(position: number, bytes: Uint8Array): Promise<void> {
    await this.output.flush();
    await this.output.patch(position, bytes);
  }
}
