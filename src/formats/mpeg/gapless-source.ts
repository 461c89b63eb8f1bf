import { cloneBatch, endOf, type SourceBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import type { Track } from '../../pipeline/track.js';

/** What a header says of a run of frames, in samples from the first frame's start. */
export interface StatedSpan {
  readonly delay: number;
  /** Where the sound ends, and where the frames do. `Infinity` if unknown. */
  readonly soundEnd: number;
  readonly framesEnd: number;
}

/**
 * Removes an encoder's delay and padding from a source. If more frames follow than the header counts, as in files
 * joined end to end, its padding is not believed and nothing is cut from the end.
 */
export class GaplessSource implements MediaSource {
  readonly format: string;
  readonly tags: Tags;
  /** Batches that were read to see whether the stream ends where it should. */
  readonly #held: SourceBatch[] = [];

  constructor(
    private readonly frames: MediaSource,
    private readonly span: StatedSpan,
  ) {
    this.format = frames.format;
    this.tags = frames.tags;
  }

  get tracks(): Track[] {
    const { delay, soundEnd, framesEnd } = this.span;
    const [track] = this.frames.tracks;
    const { duration } = track;
    if (duration === undefined)
      return [{ ...track, durationHint: soundEnd < Infinity ? soundEnd - delay : undefined }];
    return [
      {
        ...track,
        duration: Math.max(0, (duration > framesEnd ? duration : Math.min(duration, soundEnd)) - delay),
      },
    ];
  }

  async measure(): Promise<void> {
    await this.frames.measure?.();
  }

  select(tracks: readonly number[]): void {
    this.frames.select(tracks);
  }

  async seek(time: number, timescale: number): Promise<void> {
    this.#held.length = 0;
    await this.frames.seek(time, timescale);
  }

  async read(): Promise<SourceBatch | undefined> {
    const { delay, soundEnd, framesEnd } = this.span;
    let batch = this.#held.shift();
    if (!batch) {
      const isPadded = (candidate: SourceBatch): boolean =>
        candidate.count > 0 && endOf(candidate) > soundEnd && endOf(candidate) <= framesEnd;
      for (; (batch = await this.frames.read()) && isPadded(batch);)
        this.#held.push({ ...batch, ...cloneBatch(batch) });
      if (batch && this.#held.length > 0) this.#held.push({ ...batch, ...cloneBatch(batch) });
      if (this.#held.length > 0)
        batch = { ...this.#held.shift()!, end: batch ? undefined : soundEnd - delay };
    }
    return batch && { ...batch, time: batch.time.subarray(0, batch.count).map((time) => time - delay) };
  }

  async close(): Promise<void> {
    await this.frames.close?.();
  }
}
