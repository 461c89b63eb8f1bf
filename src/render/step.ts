import type { PcmBlock } from '../pipeline/pcm.js';

/** One link in a renderer's chain. It takes one format, and lends each block until its next. */
export interface RenderStep {
  process(block: PcmBlock): Iterable<PcmBlock>;
  /** Gives the tail. Nothing is processed after it. */
  flush?(): Iterable<PcmBlock>;
  close(): void;
}

/** Passes `blocks` through the steps from `first` on. */
export function* runSteps(
  steps: readonly RenderStep[],
  blocks: Iterable<PcmBlock>,
  first = 0,
): Generator<PcmBlock> {
  if (first === steps.length) yield* blocks;
  else for (const block of blocks) yield* runSteps(steps, steps[first].process(block), first + 1);
}

/** Passes each step's tail through the steps after it. */
export function* drainSteps(steps: readonly RenderStep[]): Generator<PcmBlock> {
  for (const [index, step] of steps.entries()) yield* runSteps(steps, step.flush?.() ?? [], index + 1);
}
