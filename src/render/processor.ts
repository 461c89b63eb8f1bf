import type { Awaitable } from '../io/bytes.js';
import type { JobContext } from '../pipeline/context.js';
import type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';

/** A change to sound. It holds only its settings, so one can serve any number of tracks and jobs. */
export interface AudioProcessor {
  /** Begins a stream in the format `input`. Returns nothing if it would leave that stream as it is. */
  configure(input: PcmFormat, context: JobContext): Awaitable<ActiveProcessor | undefined>;
}

/** A processor at work on one stream. Each block that it takes or gives is lent until the next. */
export interface ActiveProcessor {
  /** The format that it gives, if that is not the input's. */
  readonly output?: PcmFormat;
  /** Takes a block of any length, which it may change and give back. */
  process(block: PcmBlock): Iterable<PcmBlock>;
  /** The stream has ended: gives the tail. */
  drain?(): Iterable<PcmBlock>;
  /** How many frames it makes of `frames`. It lets a container's header be written first. */
  lengthOf?(frames: number): number | undefined;
  /** Called once, however the stream ends. */
  close?(): void;
}

/** Passes `blocks` through the steps from `first` on. */
export function* runSteps(
  steps: readonly ActiveProcessor[],
  blocks: Iterable<PcmBlock>,
  first = 0,
): Generator<PcmBlock> {
  if (first === steps.length) yield* blocks;
  else for (const block of blocks) yield* runSteps(steps, steps[first].process(block), first + 1);
}

/** Passes each step's tail through the steps after it. */
export function* drainSteps(steps: readonly ActiveProcessor[]): Generator<PcmBlock> {
  for (const [index, step] of steps.entries()) yield* runSteps(steps, step.drain?.() ?? [], index + 1);
}

export function closeSteps(steps: ActiveProcessor[]): void {
  for (const step of steps.splice(0)) step.close?.();
}

export const lengthAfter = (steps: readonly ActiveProcessor[], frames: number): number | undefined =>
  steps.reduce<number | undefined>((length, step) => length && step.lengthOf?.(length), frames);
