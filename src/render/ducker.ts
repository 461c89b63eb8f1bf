import type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';
import type { Levels } from './effects/gain.js';
import { findLoud } from './effects/silence.js';
import { toAmplitude } from './ranges.js';
import { SampleQueue } from './sample-queue.js';

/** In seconds. Ducking is complete when a voice starts, and outlasts the pauses between its words. */
const CELL = 0.01;
const ATTACK = 0.15;
const HOLD = 0.4;
const RELEASE = 0.5;

/** Listens to the leading sources of a mix, a little ahead of it, and says when the others duck and come back. */
export class Ducker {
  /** How many frames ahead of the mix it must have heard. */
  readonly lead: number;
  readonly #cell: number;
  readonly #loudCells = new Set<number>();
  #nextCell = 0;
  /** While it ducks: the last loud cell. */
  #lastLoud?: number;

  /** `steer` is told when each change begins and how long it takes, in seconds. */
  constructor(
    private readonly wasm: Levels,
    private readonly format: PcmFormat,
    private readonly threshold: number,
    private readonly steer: (ducks: boolean, at: number, ramp: number) => void,
  ) {
    this.#cell = Math.ceil(CELL * format.sampleRate);
    this.lead = Math.ceil(ATTACK * format.sampleRate) + this.#cell;
  }

  /** Takes a block of a leading source, which starts at `frame` of the mix. */
  hear({ channels }: PcmBlock, frame: number): void {
    const queue = new SampleQueue(this.wasm, this.format, frame);
    queue.push(channels);
    const level = toAmplitude(this.threshold);
    for (let from = frame, loud; from < queue.end; from = (Math.floor(loud / this.#cell) + 1) * this.#cell) {
      loud = findLoud(this.wasm, queue, 'firstAbove', level, from, queue.end);
      if (loud === undefined) break;
      this.#loudCells.add(Math.floor(loud / this.#cell));
    }
    queue.free();
  }

  /** Every leading source has been heard up to `frame`. */
  advance(frame: number): void {
    const seconds = this.#cell / this.format.sampleRate;
    for (; (this.#nextCell + 1) * this.#cell <= frame; this.#nextCell++) {
      const cell = this.#nextCell;
      if (this.#loudCells.delete(cell)) {
        const at = Math.max(0, cell * seconds - ATTACK);
        if (this.#lastLoud === undefined) this.steer(true, at, cell * seconds - at);
        this.#lastLoud = cell;
      } else if (this.#lastLoud !== undefined && (cell - this.#lastLoud) * seconds >= HOLD) {
        this.steer(false, cell * seconds, RELEASE);
        this.#lastLoud = undefined;
      }
    }
  }
}
