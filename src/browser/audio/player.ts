import { checkOptions, SOURCE_OPTIONS } from '../../api/check-options.js';
import type { SourceOptions } from '../../api/options.js';
import { chooseAudioTrack } from '../../api/plan.js';
import type { Input } from '../../api/platform.js';
import { pullSound } from '../../api/pulling.js';
import { ReusableInput } from '../../api/reusable-input.js';
import { blaming, cleanUp } from '../../pipeline/failure.js';
import type { TimeRange } from '../../pipeline/range.js';
import { checkNumber, SECONDS } from '../../render/ranges.js';
import { type Epoch, Speaker } from './speaker.js';

/** What to play of a file. Positions count from the start of the file, not of this part. */
export interface PlayerInput extends TimeRange, Omit<SourceOptions, 'signal'> {
  readonly track?: number;
}

interface Item {
  readonly input: ReusableInput;
  readonly options: PlayerInput;
  readonly track: number;
  /** The file's, in seconds. */
  readonly duration?: number;
  /** What its header claims, where counting would mean fetching all of it. */
  readonly claimed?: number;
}

/**
 * Plays a queue of files without gaps, whatever their formats. It also fires `next` as each begins, `warning`, and
 * `error` for a file that fails, which is then passed over.
 */
export class AudioPlayer extends Speaker {
  #items: Item[] = [];
  #index = 0;
  /** The next item to be decoded, and where. */
  #cursor: { index: number; time?: number } = { index: 0 };
  /** The epoch that is being fed. */
  #feeding?: Epoch;
  #opening: Promise<unknown> = Promise.resolve();
  #unopened = 0;
  #clearings = 0;

  /** Which file of the queue is being heard. */
  get index(): number {
    void this.position;
    return this.#index;
  }

  /** That file's length in seconds, if it is known. */
  get duration(): number | undefined {
    const item = this.#items[this.index];
    return item?.duration ?? item?.claimed;
  }

  /** Adds a file to the queue, and resolves to its index. It rejects if the file cannot be read. */
  async enqueue(input: Input, options: PlayerInput = {}): Promise<number> {
    this.checkOpen();
    checkOptions(options, [...SOURCE_OPTIONS, 'start', 'end', 'track']);
    const clearings = this.#clearings;
    this.#unopened++;
    const adding = this.#opening
      .then(async () => {
        const item = await describe(new ReusableInput({}, input, options), options);
        if (clearings === this.#clearings) return this.#items.push(item) - 1;
        await item.input.close();
        return -1;
      })
      .finally(() => this.#unopened--);
    this.#opening = adding.catch(() => undefined);
    const index = await adding;
    if (index >= 0) this.#feed();
    return index;
  }

  /** Goes to `time` in the file that is being heard, or in another. */
  seek(time: number, index = this.index): void {
    this.checkOpen();
    checkNumber('time', time, SECONDS);
    checkNumber('index', index, [0, this.#items.length - 1, 'a place in the queue']);
    this.#index = Math.floor(index);
    const { start = 0, end = Infinity } = this.#items[this.#index].options;
    this.#cursor = {
      index: this.#index,
      time: Math.min(Math.max(time, start), end, this.#items[this.#index].duration ?? Infinity),
    };
    this.restart(this.#cursor.time!);
    this.#feed();
  }

  /** Stops the sound, and empties the queue. */
  flush(): void {
    const items = this.#items;
    this.#items = [];
    this.#index = 0;
    this.#cursor = { index: 0 };
    this.#clearings++;
    this.restart(0);
    void cleanUp(
      ...items.map(
        ({ input }) =>
          () =>
            input.close(),
      ),
    );
  }

  override close(): Promise<void> {
    this.flush();
    return super.close();
  }

  #feed(): void {
    if (this.#feeding === this.epoch) return;
    this.#feeding = this.epoch;
    this.inTurn(async (epoch) => {
      while (epoch === this.epoch && (this.#cursor.index < this.#items.length || this.#unopened > 0)) {
        const { index, time } = this.#cursor;
        if (index === this.#items.length) await this.#opening;
        else {
          this.#cursor = { index: index + 1 };
          await this.#decode(epoch, index, time).catch(
            (failure: unknown) => epoch === this.epoch && this.#report(failure),
          );
        }
      }
      if (this.#feeding === epoch) this.#feeding = undefined;
      await this.endStream(epoch);
    }).catch((failure: unknown) => this.#report(failure));
  }

  async #decode(epoch: Epoch, index: number, time?: number): Promise<void> {
    const { input, options, track, duration = Infinity } = this.#items[index];
    const start = time ?? options.start ?? 0;
    epoch.feed.mark(start, () => {
      const isNew = index !== this.#index;
      this.#index = index;
      if (isNew) this.dispatchEvent(new CustomEvent('next', { detail: index }));
    });
    if (start >= Math.min(options.end ?? Infinity, duration) - 1e-4) return;
    for await (const block of pullSound(await input.open(), track, { ...options, start }, this.job))
      if (!(await this.pour(epoch, block))) return;
  }

  #report(error: unknown): void {
    this.dispatchEvent(new ErrorEvent('error', { error, message: (error as Error).message }));
  }
}

async function describe(input: ReusableInput, options: PlayerInput): Promise<Item> {
  try {
    return await input.use((source) =>
      blaming(source.name, async () => {
        const track = chooseAudioTrack(source.tracks, options.track);
        if (source.local && source.tracks[track].duration === undefined) await source.measure();
        const { duration, durationHint, timescale } = source.tracks[track];
        const seconds = (ticks?: number): number | undefined => ticks && ticks / timescale;
        return { input, options, track, duration: seconds(duration), claimed: seconds(durationHint) };
      }),
    );
  } catch (failure) {
    await input.close();
    throw failure;
  }
}
