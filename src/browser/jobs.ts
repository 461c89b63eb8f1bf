import type { ConvertResult } from '../api/assemble.js';
import type { OutputOptions } from '../api/options.js';
import type { Input, Output, Platform } from '../api/platform.js';
import type { Surface } from '../api/surface.js';
import { offload } from './workers/client.js';
import { functionFor, type JobName } from './workers/protocol.js';

type Jobs = Surface<Input, Output> & {
  record(inputs: Input | Input[], options: OutputOptions): Promise<ConvertResult>;
};
type Job = (inputs: unknown, options: object) => Promise<unknown>;

export const onThisThread = async (platform: Platform = {}): Promise<Surface<Input, Output>> =>
  (await import('../api/surface.js')).createSurface(platform);

/** One of the one-call functions, run in a worker. A page that has workers never loads the code for it. */
export function inWorker<Name extends JobName>(name: Name): Jobs[Name] {
  const job: Job = (inputs, options = {}) =>
    offload(name, inputs, options, async () => {
      const surface = await onThisThread(
        name === 'record' ? (await import('./durable-sink.js')).durablePlatform({}) : {},
      );
      return (surface[functionFor(name, inputs)] as Job)(inputs, options);
    });
  return job as Jobs[Name];
}
