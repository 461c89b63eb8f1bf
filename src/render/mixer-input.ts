import type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';
import type { Levels } from './effects/gain.js';
import { GainCurve } from './gain-curve.js';
import { type ActiveProcessor, closeSteps, drainSteps, runSteps } from './processor.js';
import { SampleQueue, type Samples } from './sample-queue.js';

/** One source of a mixer: what it has supplied, in the output's format and at the output's frames. */
export class MixerInput {
  readonly queue: SampleQueue;
  readonly volume: GainCurve;
  /** The steps from its format to the output's. */
  readonly conversion: ActiveProcessor[] = [];
  isOpen = true;
  /** Makes floats of integers for them. */
  #staging?: SampleQueue;

  constructor(
    private readonly wasm: Levels,
    readonly format: PcmFormat,
    output: PcmFormat,
    readonly start: number,
    volume: number,
  ) {
    this.queue = new SampleQueue(wasm, output, start);
    this.volume = new GainCurve([{ frame: start, gain: volume }]);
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

  free(): void {
    closeSteps(this.conversion);
    this.queue.free();
    this.#staging?.free();
  }

  #keep(blocks: Iterable<PcmBlock>): void {
    for (const block of blocks) this.queue.push(block.channels);
  }
}
