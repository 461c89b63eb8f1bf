/** A linear gain at a frame. */
export interface CurvePoint {
  readonly frame: number;
  readonly gain: number;
}

/** Frames from `from` on, of which the nth has the gain `gain + slope * (index + n)`. */
export interface Ramp {
  readonly from: number;
  readonly frames: number;
  readonly gain: number;
  readonly slope: number;
  readonly index: number;
}

/** A gain that runs in straight lines through its points, which are in order, and is level beyond them. */
export class GainCurve {
  /** The first point after the frames that have been passed. */
  #next = 0;

  constructor(private readonly points: CurvePoint[]) {}

  /** Covers the frames from `from` up to `to`. Later calls ask for later frames. */
  *ramps(from: number, to: number): Generator<Ramp> {
    const { points } = this;
    while (from < to) {
      while (points[this.#next]?.frame <= from) this.#next++;
      const frames = Math.min(to, points[this.#next]?.frame ?? to) - from;
      yield { from, frames, ...this.#lineBefore(this.#next, from) };
      from += frames;
    }
  }

  /** Leaves its course at `frame`, which has not been passed, to reach `gain` after `frames`. */
  steer(frame: number, frames: number, gain: number): void {
    const { points } = this;
    points.splice(0, Math.max(0, this.#next - 1));
    this.#next = 0;
    let kept = points.length;
    while (kept > 0 && points[kept - 1].frame > frame) kept--;
    const line = this.#lineBefore(kept, frame);
    points.splice(
      kept,
      Infinity,
      { frame, gain: line.gain + line.slope * line.index },
      { frame: frame + frames, gain },
    );
  }

  #lineBefore(next: number, frame: number): Pick<Ramp, 'gain' | 'slope' | 'index'> {
    const [from, to] = [this.points[next - 1], this.points[next]];
    if (!from || !to) return { gain: (from ?? to).gain, slope: 0, index: 0 };
    return {
      gain: from.gain,
      slope: (to.gain - from.gain) / (to.frame - from.frame),
      index: frame - from.frame,
    };
  }
}
