import type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';
import { levelsModule } from '../wasm/levels.js';
import { fadeQueued, type Levels } from './effects/gain.js';
import { SampleQueue } from './sample-queue.js';

/** Joins streams, each fading in while the last fades out. An overlap is at most as long as either stream. */
export class Crossfader {
  readonly #joined: SampleQueue;
  /** The head of the current stream, until it has been mixed in. */
  readonly #head: SampleQueue;
  /** The frames that the head may overlap, and those that the current stream has had. */
  #room = 0;
  #length = 0;

  static async create(format: PcmFormat, frames: number, job: object): Promise<Crossfader> {
    return new Crossfader(await levelsModule.instanceFor(job), format, frames);
  }

  private constructor(
    private readonly wasm: Levels,
    format: PcmFormat,
    private readonly frames: number,
  ) {
    this.#joined = new SampleQueue(wasm, format);
    this.#head = new SampleQueue(wasm, format);
  }

  *process({ channels }: PcmBlock): Generator<PcmBlock> {
    this.#length += channels[0].length;
    (this.#room > 0 ? this.#head : this.#joined).push(channels);
    if (this.#room > 0 && this.#length >= this.#room) this.#overlap();
    if (this.#room === 0) yield* this.#joined.take(this.#joined.end - this.frames);
  }

  endStream(): void {
    if (this.#room > 0) this.#overlap();
    this.#room = Math.min(this.frames, this.#length);
    this.#length = 0;
  }

  drain(): Iterable<PcmBlock> {
    return this.#joined.take(this.#joined.end);
  }

  close(): void {
    this.#joined.free();
    this.#head.free();
  }

  #overlap(): void {
    const [joined, head] = [this.#joined, this.#head];
    const frames = Math.min(this.#room, this.#length);
    fadeQueued(this.wasm, joined, joined.end - frames, joined.end, 'out');
    for (let channel = 0; channel < joined.format.channels && frames > 0; channel++)
      this.wasm.exports.addRamped(
        joined.address(joined.end - frames, channel),
        head.address(head.start, channel),
        frames,
        0,
        1 / frames,
        0,
      );
    head.drop(head.start + frames);
    for (const block of head.take(head.end)) joined.push(block.channels);
    this.#room = 0;
  }
}
