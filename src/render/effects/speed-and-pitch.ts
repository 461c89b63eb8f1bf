import { frameCount, type PcmBlock, type PcmFormat, silence, sliceBlock } from '../../pipeline/pcm.js';
import { stretchModule } from '../../wasm/stretch.js';
import { type ActiveProcessor, closeSteps, drainSteps, runSteps } from '../processor.js';
import type { SpeedSegment } from '../processors.js';
import { Stretcher } from './stretcher.js';
import { TimeMap } from './time-map.js';

/** A change of pitch is resampling to this rate from a whole one near it, which is within 0.02 cents. */
const NOMINAL_RATE = 192_000;

/** Stretches the sound to its new length times the ratio of pitches, and resamples it by that ratio. */
export class SpeedAndPitch implements ActiveProcessor {
  #framesIn = 0;
  #framesOut = 0;

  static async create(
    format: PcmFormat,
    job: object,
    segments: readonly SpeedSegment[],
    semitones: number,
  ): Promise<SpeedAndPitch> {
    const sampleRate = Math.round(NOMINAL_RATE * 2 ** (semitones / 12));
    const ratio = sampleRate / NOMINAL_RATE;
    const all = segments[0]?.start === 0 ? segments : [{ start: 0, speed: 1 }, ...segments];
    const mapAt = (scale: number): TimeMap =>
      new TimeMap(
        all.map(({ start, speed }) => ({
          input: Math.round(start * format.sampleRate),
          rate: speed / scale,
        })),
      );
    const steps: ActiveProcessor[] = [];
    if (all.some(({ speed }) => speed !== ratio))
      steps.push(new Stretcher(await stretchModule.instanceFor(job), format, mapAt(ratio)));
    if (ratio !== 1) {
      const { Resampler } = await import('../resampler.js');
      steps.push(await Resampler.create({ ...format, sampleRate }, NOMINAL_RATE, job));
    }
    return new SpeedAndPitch(format, steps, mapAt(1));
  }

  private constructor(
    private readonly format: PcmFormat,
    private readonly steps: ActiveProcessor[],
    private readonly map: TimeMap,
  ) {}

  process(block: PcmBlock): Iterable<PcmBlock> {
    this.#framesIn += frameCount(block);
    return this.#give(runSteps(this.steps, [block]));
  }

  /** The steps round on their own, and may be a few frames long or short. */
  *drain(): Generator<PcmBlock> {
    yield* this.#give(drainSteps(this.steps));
    yield* silence(this.format, this.lengthOf(this.#framesIn) - this.#framesOut);
  }

  lengthOf(frames: number): number {
    return Math.round(this.map.toOutput(frames));
  }

  close(): void {
    closeSteps(this.steps);
  }

  *#give(blocks: Iterable<PcmBlock>): Generator<PcmBlock> {
    for (const block of blocks) {
      const frames = Math.min(frameCount(block), this.lengthOf(this.#framesIn) - this.#framesOut);
      this.#framesOut += frames;
      if (frames > 0) yield { ...sliceBlock(block, 0, frames), sampleRate: this.format.sampleRate };
    }
  }
}
