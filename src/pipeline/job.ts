import type { JobContext } from './context.js';
import { CopyLane } from './copy-lane.js';
import { about, blaming, cleanUp } from './failure.js';
import type { Lane } from './lane.js';
import { createPacer, unlessAborted } from './pacing.js';
import type { MediaSource } from './stages.js';
import type { TrackStatistics } from './statistics.js';
import { TargetGate } from './target-gate.js';
import type { ThreadHost } from './threads.js';
import type { TrackTransform } from './track-transform.js';
import { TranscodeLane } from './transcode-lane.js';

/** What every job takes. */
export interface JobOptions {
  /** Cancels the job, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Called with a rising fraction: 0 first, and 1 once the output is complete. */
  readonly onProgress?: (fraction: number) => void;
  /** How many steps progress is reported in. 100 by default; 0 reports every change. */
  readonly granularity?: number;
}

/** A job's outcome. */
export interface JobResult {
  /** In the order of the transforms. */
  readonly tracks: readonly TrackStatistics[];
  readonly warnings: readonly string[];
}

/** Runs a set of transforms once. It owns their stages, and closes them however it ends. */
export class Job {
  readonly #lanes: Lane[];
  readonly #gates: TargetGate[];
  readonly #sources: MediaSource[];
  readonly #warnings: string[] = [];
  readonly #pause: () => Promise<void>;
  #reported = -1;

  constructor(
    transforms: readonly TrackTransform[],
    private readonly options: JobOptions,
    threads?: ThreadHost,
    owner?: object,
  ) {
    const { signal } = options;
    this.#pause = createPacer(signal);
    this.#sources = [...new Set(transforms.map(({ source }) => source))];
    this.#gates = [...new Set(transforms.map(({ target }) => target))].map(
      (target) => new TargetGate(target),
    );
    const contexts = this.#sources.map(({ name }): JobContext => ({
      signal,
      threads,
      owner,
      warn: (message) => this.#warnings.push(about(name, message)),
    }));
    this.#lanes = transforms.map((transform) => {
      const port = this.#gates.find(({ target }) => target === transform.target)!.createPort();
      const context = contexts[this.#sources.indexOf(transform.source)];
      if (transform.createLane) return transform.createLane(port, context, () => this.#pace());
      return transform.encoder
        ? new TranscodeLane(transform, port, context, () => this.#pace())
        : new CopyLane(transform, port);
    });
  }

  /** What has been done so far. */
  get result(): JobResult {
    const warnings = [
      ...this.#sources.flatMap((source) => source.warnings ?? []),
      ...this.#warnings,
      ...this.#gates.flatMap(({ target }) => target.warnings ?? []),
    ];
    return {
      tracks: this.#lanes.map(({ statistics }) => ({ ...statistics })),
      warnings: [...new Set(warnings)],
    };
  }

  async run(onStarted?: () => void): Promise<JobResult> {
    try {
      this.options.signal?.throwIfAborted();
      onStarted?.();
      await unlessAborted(this.#pump(), this.options.signal);
    } catch (failure) {
      await Promise.all(this.#gates.map((gate) => gate.abort(failure)));
      throw failure;
    } finally {
      await cleanUp(...[...this.#lanes, ...this.#sources].map((stage) => () => stage.close?.()));
    }
    this.options.onProgress?.(1);
    return this.result;
  }

  async #pump(): Promise<void> {
    await this.#pace();
    for (const lane of this.#lanes) await this.#work(lane, () => lane.open());
    for (const source of this.#sources) await blaming(source.name, () => this.#position(source));
    let waiting = this.#lanes;
    while (waiting.length > 0) {
      // Reading for the lane that is furthest behind keeps a target's tracks interleaved.
      const { source } = waiting.reduce((a, b) => (b.position < a.position ? b : a)).transform;
      const batch = await blaming(source.name, () => source.read());
      for (const lane of waiting.filter(({ transform }) => transform.source === source)) {
        if (batch?.track === lane.transform.track) await this.#work(lane, () => lane.accept(batch));
        if (!batch || lane.satisfied) await this.#work(lane, () => lane.finish());
      }
      waiting = waiting.filter(({ satisfied }) => !satisfied);
      await this.#pace();
    }
    for (const gate of this.#gates) await gate.finish();
  }

  async #position(source: MediaSource): Promise<void> {
    const lanes = this.#lanes.filter(({ transform }) => transform.source === source);
    source.select([...new Set(lanes.map(({ transform }) => transform.track))]);
    const timescaleOf = (lane: Lane): number => lane.statistics.input.timescale;
    const earliest = lanes.reduce((a, b) =>
      b.seekTick / timescaleOf(b) < a.seekTick / timescaleOf(a) ? b : a,
    );
    if (earliest.seekTick > 0) await source.seek(earliest.seekTick, timescaleOf(earliest));
  }

  async #work(lane: Lane, step: () => Promise<void>): Promise<void> {
    this.options.signal?.throwIfAborted();
    const began = Date.now();
    try {
      await blaming(lane.transform.source.name, async () => {
        await step();
        // A short track is merely empty, as long as another has something in the range.
        if (this.#lanes.every(({ tooLate }) => tooLate)) throw lane.tooLate;
      });
    } finally {
      lane.statistics.elapsed += (Date.now() - began) / 1000;
    }
  }

  async #pace(): Promise<void> {
    const { onProgress, granularity = 100, signal } = this.options;
    if (onProgress && !signal?.aborted) {
      const fraction = this.#lanes.reduce((sum, lane) => sum + (lane.progress ?? 0), 0) / this.#lanes.length;
      const step =
        this.#reported < 0 ? 0 : granularity ? Math.floor(fraction * granularity) / granularity : fraction;
      if (step > this.#reported && step < 1) onProgress((this.#reported = step));
    }
    await this.#pause();
  }
}
