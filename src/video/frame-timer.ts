import { TimeMap } from '../render/effects/time-map.js';
import type { SpeedSegment } from '../render/processors.js';

export interface Timing {
  /** Drops or repeats frames to reach this rate. */
  readonly frameRate?: number;
  /** Speeds by seconds from the start of the range. Frames are dropped where they would come faster than before. */
  readonly speed?: readonly SpeedSegment[];
}

/** Seconds. A frame that a cut leaves less of is the error of rounded times. */
const SLIVER = 0.001;

/** Decides when, and how often, each frame is shown in the output. Times in are seconds from the range's start. */
export class FrameTimer {
  readonly #map: TimeMap;
  readonly #isRetimed: boolean;
  /** The next place on the output's grid of frames. */
  #slot = 0;
  #isFirst = true;

  constructor(
    private readonly timing: Timing,
    private readonly usualRate: number,
  ) {
    const paces = (timing.speed ?? []).map(({ start, speed }) => ({ input: start, rate: speed }));
    this.#map = new TimeMap(paces[0]?.input === 0 ? paces : [{ input: 0, rate: 1 }, ...paces]);
    this.#isRetimed = paces.length > 0;
  }

  get rate(): number {
    return this.timing.frameRate ?? this.usualRate;
  }

  toOutput(seconds: number): number {
    return this.#map.toOutput(seconds);
  }

  /** The `[from, to]` of each showing of a frame that lasts from `start` to `end`. The first starts at 0. */
  *showings(start: number, end: number, isLast: boolean): Generator<[number, number]> {
    const { rate } = this;
    const [from, to] = [this.#isFirst ? 0 : this.toOutput(start), this.toOutput(end)];
    const isCut = this.#isFirst || isLast;
    if (end - Math.max(0, start) <= (isCut && !(this.#isFirst && isLast) ? SLIVER : 0)) return;
    const slots = Math.max(Math.ceil((to - SLIVER) * rate), this.#isFirst && isLast ? 1 : 0);
    const first = this.#slot;
    this.#slot = Math.max(first, slots);
    const endOf = (slot: number): number => (isLast && slot === slots ? to : slot / rate);
    if (this.timing.frameRate)
      for (let slot = first; slot < slots; slot++) yield [slot / rate, endOf(slot + 1)];
    else if (!this.#isRetimed) yield [from, to];
    else if (slots > first) yield [first / rate, endOf(slots)];
    this.#isFirst = false;
  }
}
