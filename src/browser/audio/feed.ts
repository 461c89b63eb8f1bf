import type { JobContext } from '../../pipeline/context.js';
import { formatOf, frameCount, type PcmBlock, type PcmFormat } from '../../pipeline/pcm.js';
import type { Outputs } from '../../pipeline/stages.js';
import { AudioRenderer } from '../../render/audio-renderer.js';
import type { AudioProcessor } from '../../render/processor.js';
import { Timeline } from './timeline.js';

export interface Treatment {
  readonly speed: number;
  readonly pitch: number;
  readonly skipSilence: boolean;
}

/** A timestamp that is further than this many seconds from where the sound has got to is a jump, not jitter. */
const JUMP = 0.2;

/** Turns written sound into a sink's format, from one flush to the next, and knows which moment each frame is. */
export class Feed {
  /** Frames that it has given. */
  written = 0;
  /** Seconds that it has taken, and the timestamp that should come next. */
  #taken = 0;
  #expected: number;
  /** From frames given to seconds taken, and from those to timestamps. */
  readonly #toTaken = new Timeline({ at: 0, value: 0, slope: 0 });
  readonly #toTime: Timeline<() => void>;
  #run?: { renderer: AudioRenderer; treatment: Treatment };

  constructor(
    private readonly output: PcmFormat,
    private readonly context: JobContext,
    start = 0,
  ) {
    this.#expected = start;
    this.#toTime = new Timeline({ at: 0, value: start, slope: 1 });
  }

  /** Whether it has taken no sound yet. */
  get isFresh(): boolean {
    return this.#taken === 0;
  }

  /** Whether a block with this timestamp would be a jump. */
  jumpsAt(time: number): boolean {
    return Math.abs(time - this.#expected) > JUMP;
  }

  /** The next block has the timestamp `time`. `onHeard` is called when it is. */
  mark(time: number, onHeard?: () => void): void {
    this.#expected = time;
    this.#toTime.add({ at: this.#taken, value: time, slope: 1, tag: onHeard });
  }

  /** The timestamp of a frame that it has given. Frames are asked for in order. */
  timeOf(frame: number): number {
    return this.#toTime.read(this.#toTaken.read(frame), (onHeard) => onHeard?.());
  }

  async *render(block: PcmBlock, treatment: Treatment): AsyncGenerator<PcmBlock> {
    if (this.#run?.treatment !== treatment) {
      yield* this.drain();
      this.#run = { renderer: await this.#open(formatOf(block), treatment), treatment };
    }
    const seconds = frameCount(block) / block.sampleRate;
    this.#taken += seconds;
    this.#expected += seconds;
    yield* this.#count(this.#run.renderer.render(block));
  }

  /** Gives the tail, as at the end or before another treatment. */
  async *drain(): AsyncGenerator<PcmBlock> {
    const renderer = this.#run?.renderer;
    this.#run = undefined;
    try {
      yield* this.#count(renderer?.flush() ?? []);
    } finally {
      renderer?.close();
    }
  }

  close(): void {
    this.#run?.renderer.close();
    this.#run = undefined;
  }

  async *#count(blocks: Outputs<PcmBlock>): AsyncGenerator<PcmBlock> {
    for await (const block of blocks) {
      this.written += frameCount(block);
      if (frameCount(block) > 0) yield block;
    }
  }

  async #open(input: PcmFormat, { speed, pitch, skipSilence }: Treatment): Promise<AudioRenderer> {
    const { sampleRate } = this.output;
    const first = { at: this.written, value: this.#taken, slope: speed / sampleRate };
    this.#toTaken.add(first);
    let skipped = 0;
    const onSkip = (from: number, to: number): void => {
      this.#toTaken.add({
        ...first,
        at: first.at + (from - skipped) / speed,
        value: first.value + to / sampleRate,
      });
      skipped += to - from;
    };
    const skipper: AudioProcessor = {
      configure: async (format, job) =>
        (await import('../../render/effects/silence.js')).createSkipper(format, job, {}, onSkip),
    };
    const renderer = new AudioRenderer({
      ...this.output,
      speed,
      pitch,
      filters: skipSilence ? [skipper] : [],
    });
    await renderer.open(input, this.context);
    return renderer;
  }
}
