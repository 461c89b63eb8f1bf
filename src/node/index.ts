import type { FileHandle } from 'node:fs/promises';
import { Mp4Muxer as CommonMuxer } from '../api/mp4-muxer.js';
import type { Input as CommonInput, Output as CommonOutput } from '../api/platform.js';
import { createSurface } from '../api/surface.js';
import { MediaTransformer as CommonTransformer } from '../pipeline/transformer.js';
import type { BatchOptions, BatchResult } from './batch/batch.js';
import { nodePlatform } from './platform.js';
import type { WorkerOptions } from './queue/worker.js';

export * from '../api/exports.js';
export type { BatchFile } from './batch/batch.js';
export type { BatchOptions, BatchResult, WorkerOptions };

/** What can be read. A string is a path; only a `URL` object is ever fetched. */
export type Input = CommonInput | string | FileHandle | NodeJS.ReadableStream;
/** What can be written. A path is replaced whole, once the output is complete. */
export type Output = CommonOutput | string | URL | FileHandle | NodeJS.WritableStream;

export const { convert, decode, probe, mix, concat, waveform, mux, repair, openSource, createTarget } =
  createSurface<Input, Output>(nodePlatform);

/** Converts every file under the folder `from` into the same place under `to`. A file that fails does not stop the rest. */
export const batch = async (
  from: string | URL,
  to: string | URL,
  options: BatchOptions,
): Promise<BatchResult> => (await import('./batch/batch.js')).batch(from, to, options);

/** Runs the jobs that `batch` queues on Redis, until `signal` aborts. It resolves once it has stopped. */
export const runWorker = async (options: WorkerOptions): Promise<void> =>
  (await import('./queue/worker.js')).runWorker(options);

/** Runs sets of `TrackTransform`s as jobs, in the order given. Long encodes use worker threads. */
export class MediaTransformer extends CommonTransformer {
  /** @internal */
  protected override readonly threads = nodePlatform.threads;
}

/** Writes encoded audio, video and timed metadata as MP4. With checkpoints, a path is written in place. */
export class Mp4Muxer extends CommonMuxer<Output> {
  /** @internal */
  protected override readonly platform = nodePlatform;
}
