import type { WasmInstance } from '../../wasm/instance.js';
import { type LoudnessExports, PEAK_CELL } from '../../wasm/loudness.js';
import { SampleQueue } from '../sample-queue.js';

/** True peaks are read at about this rate (ITU-R BS.1770, annex 2), and at 2 to 16 times the sound's own. */
const OVERSAMPLED_RATE = 192_000;

/** Measures the peaks of a queue's frames, a cell at a time. */
export class PeakFinder {
  /** A sample for each cell: its peak. */
  readonly peaks: SampleQueue;
  readonly #phases: number;
  readonly #table: number;

  constructor(
    private readonly wasm: WasmInstance<LoudnessExports>,
    private readonly queue: SampleQueue,
    firstCell = 0,
  ) {
    const { sampleRate } = queue.format;
    this.peaks = new SampleQueue(wasm, { sampleRate, channels: 1 }, firstCell);
    this.#phases = Math.min(8, Math.max(1, Math.round(OVERSAMPLED_RATE / sampleRate / 2)));
    this.#table = wasm.exports.createPhases(this.#phases);
  }

  /** Measures the cells that end by `frame`, and returns their greatest peak. It is a true peak if over `floor`. */
  measure(frame: number, floor: number): number {
    const { queue, peaks } = this;
    const cells = Math.max(0, Math.floor(frame / PEAK_CELL) - peaks.end);
    const first = peaks.extend(cells);
    return this.wasm.exports.measurePeaks(
      peaks.address(first),
      queue.address(first * PEAK_CELL),
      queue.stride,
      queue.format.channels,
      cells,
      this.#table,
      floor === Infinity ? 0 : this.#phases,
      floor,
    );
  }

  free(): void {
    this.peaks.free();
    this.wasm.free(this.#table);
  }
}
