import type { PcmInput } from './pcm-input.js';
import { hasMethod } from './platform.js';

/** However a job ends, even before it has opened them, whatever pushes to its live inputs must learn of it. */
export function stopLiveInputs(inputs: unknown): void {
  for (const item of [inputs].flat() as ({ input?: unknown } | undefined)[]) {
    const input = item?.input ?? item;
    if (hasMethod(input, 'pull') && hasMethod(input, 'stop')) (input as PcmInput).stop();
  }
}
