import type { TimeMap } from './time-map.js';

/** A frame of the input that is heard exactly at a frame of the output. */
interface Anchor {
  readonly input: number;
  readonly output: number;
}

/** A cell is an attack if it has this many times the energy of any in the span before it… */
const RISE = 4;
/** …which is longer than a period of a low voice, and leaves out the cell just before. */
const SPAN_CELLS = 9;
/** For each frame, about that of noise at -70 dB. */
const QUIETEST = 2e-7;

/**
 * Finds attacks, and says where grains may be taken from so that each is heard once, whole and on time: the grains
 * that hold one follow each other in the input as they do in the output, and the others keep clear of it.
 */
export class Attacks {
  readonly #anchors: Anchor[] = [{ input: 0, output: 0 }];
  readonly #energies: number[] = [];

  /** A grain holds what is within `reach` frames of its middle. */
  constructor(
    private readonly map: TimeMap,
    private readonly cell: number,
    private readonly reach: number,
  ) {}

  /** Takes the energy of the cell that starts at `frame`. */
  observe(frame: number, energy: number): void {
    const before = Math.max(QUIETEST * this.cell, ...this.#energies.slice(0, -1));
    if (this.#energies.push(energy) > SPAN_CELLS) this.#energies.shift();
    if (energy <= RISE * before) return;
    const [last, anchor] = [this.#anchors.at(-1)!, this.#anchorAt(frame)];
    if (Math.min(anchor.input - last.input, anchor.output - last.output) >= 2 * this.reach)
      this.#anchors.push(anchor);
  }

  /** The input's end is an edge too. */
  end(frame: number): void {
    this.#anchors.push(this.#anchorAt(frame));
  }

  /** The first and last input frames that may be the middle of the grain heard at `time`, which only rises. */
  boundsAt(time: number): [number, number] {
    const anchors = this.#anchors;
    while (anchors[1]?.output <= time) anchors.shift();
    const [past, next = { input: Infinity, output: Infinity }] = anchors;
    const nearest = time - past.output <= next.output - time ? past : next;
    const locked = nearest.input + time - nearest.output;
    if (Math.abs(time - nearest.output) < this.reach) return [locked, locked];
    const [first, last] = [past.input + this.reach, next.input - this.reach];
    const middle = Math.round((first + last) / 2);
    return first <= last ? [first, last] : [middle, middle];
  }

  #anchorAt(input: number): Anchor {
    return { input, output: Math.round(this.map.toOutput(input)) };
  }
}
