import type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';
import type { Levels } from './effects/gain.js';
import { GainCurve } from './gain-curve.js';
import { type ActiveProcessor, closeSteps, drainSteps, runSteps } from './processor.js';
import { SampleQueue, type Samples } from './sample-queue.js';
import type { StoredSound, Unpacker } from './stored-sound.js';

/** One source of a mixer: what it has supplied, in the output's format and at the output's frames. */
export class MixerInput {
  readonly queue: SampleQueue;
  readonly volume: GainCurve;
  /** The steps from its format to the output's. */
  readonly conversion: ActiveProcessor[] = [];
  isOpen = true;
  /** Makes floats of integers for them. */
  #staging?: SampleQueue;
  /** What follows the queue, and the output's frame at which that begins. */
  #borrowed?: { readonly sound: StoredSound; readonly start: number };

  constructor(
    private readonly wasm: Levels,
    private readonly unpacker: Unpacker,
    readonly format: PcmFormat,
    output: PcmFormat,
    readonly start: number,
    volume: number,
  ) {
    this.queue = new SampleQueue(wasm, output, start);
    this.volume = new GainCurve([{ frame: start, gain: volume }]);
  }

  /** The frame up to which it has supplied sound. */
  get supplied(): number {
    return this.#borrowed ? this.#borrowed.start + this.#borrowed.sound.frames : this.queue.end;
  }

  /** `sound` is in the output's format. `giveBack` comes before any other input. */
  borrow(sound: StoredSound): void {
    this.#borrowed = { sound, start: this.queue.end };
  }

  /** Copies what has not been mixed of what it borrowed. */
  giveBack(): void {
    while (this.#unpackPiece(Infinity));
    this.#borrowed = undefined;
  }

  push(channels: Samples): void {
    if (this.conversion.length === 0) return this.queue.push(channels);
    const staging = (this.#staging ??= new SampleQueue(this.wasm, this.format));
    staging.push(channels);
    this.#keep(runSteps(this.conversion, staging.take(staging.end)));
  }

  end(): void {
    this.isOpen = false;
    this.#keep(drainSteps(this.conversion));
    closeSteps(this.conversion);
  }

  /** Adds what it has of the frames of `sum` from `first` on, and forgets them. */
  addTo(sum: SampleQueue, first: number): void {
    this.#addQueued(sum, first);
    this.#addAtSteadyVolume(sum, first);
    while (this.#unpackPiece(sum.end)) this.#addQueued(sum, first);
  }

  free(): void {
    closeSteps(this.conversion);
    this.queue.free();
    this.#staging?.free();
  }

  #addQueued(sum: SampleQueue, first: number): void {
    const { queue } = this;
    const ramps = this.volume.ramps(Math.max(first, queue.start), Math.min(sum.end, queue.end));
    for (const { from, frames, gain, slope, index } of ramps)
      for (let channel = 0; channel < sum.format.channels && (gain || slope); channel++)
        this.wasm.exports.addRamped(
          sum.address(from, channel),
          queue.address(from, channel),
          frames,
          gain,
          slope,
          index,
        );
    queue.drop(sum.end);
  }

  #addAtSteadyVolume(sum: SampleQueue, first: number): void {
    const from = this.queue.end;
    const to = Math.min(sum.end, this.supplied);
    if (to <= from || from < first) return;
    const [{ frames, gain, slope }] = this.volume.ramps(from, to);
    if (slope !== 0) return;
    const { sound, start } = this.#borrowed!;
    this.queue.skip(this.unpacker.addDirectly(sum, from, sound, from - start, from - start + frames, gain));
  }

  /** Queues a piece of what it borrowed, if any is left before the frame `until`. */
  #unpackPiece(until: number): boolean {
    const from = this.queue.end;
    const to = Math.min(until, this.supplied);
    if (to <= from) return false;
    const { sound, start } = this.#borrowed!;
    this.unpacker.pushPiece(this.queue, sound, from - start, to - start);
    return true;
  }

  #keep(blocks: Iterable<PcmBlock>): void {
    for (const block of blocks) this.queue.push(block.channels);
  }
}
