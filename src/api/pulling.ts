// Jobs push their output. Mixing and joining pull theirs, from a job for each input that waits to be asked.
import { PLANAR_PCM } from '../bitstream/pcm-codec.js';
import { blaming } from '../pipeline/failure.js';
import type { JobContext } from '../pipeline/context.js';
import { Job, type JobOptions } from '../pipeline/job.js';
import type { PacketBatch } from '../pipeline/packets.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { TimeRange } from '../pipeline/range.js';
import type { Encoder, MediaTarget } from '../pipeline/stages.js';
import { NOWHERE } from '../pipeline/target-gate.js';
import { TrackTransform, type TrackTransformOptions } from '../pipeline/track-transform.js';
import { AudioRenderer, type AudioRendererOptions } from '../render/audio-renderer.js';
import { createDecoder } from './codecs.js';
import type { Plugins } from './options.js';
import type { OpenSource } from './source.js';

type Give<T> = (item: T) => Promise<void>;

/** What the job of one transform gives, each item lent until the next. The job closes the source. */
async function* pull<T>(
  wire: (give: Give<T>) => TrackTransformOptions,
  context: JobContext,
  { onProgress, granularity }: JobOptions = {},
): AsyncGenerator<T> {
  const controller = new AbortController();
  const forward = (): void => controller.abort(context.signal?.reason);
  context.signal?.throwIfAborted();
  const stopListening = onAbort(context.signal, forward);
  let offer: (offered: [item: T, resume: () => void]) => void;
  const give: Give<T> = (item) => new Promise((resume) => offer([item, resume]));
  const job = new Job(
    [new TrackTransform(wire(give))],
    { signal: controller.signal, onProgress, granularity },
    undefined,
    context,
  );
  let settle: { resolve(value: undefined): void; reject(failure: unknown): void };
  const next = (): Promise<Parameters<typeof offer>[0] | undefined> =>
    new Promise((resolve, reject) => ((offer = resolve), (settle = { resolve, reject })));
  let waiting = next();
  const running = job.run().then(
    () => settle.resolve(undefined),
    (failure: unknown) => settle.reject(failure),
  );
  try {
    for (let offered; (offered = await waiting);) {
      yield offered[0];
      controller.signal.throwIfAborted();
      waiting = next();
      offered[1]();
    }
  } finally {
    stopListening();
    controller.abort();
    await running;
    for (const warning of job.result.warnings) context.warn(warning);
  }
}

const listeners = new WeakMap<AbortSignal, Set<() => void>>();

/** One listener serves all of a signal's jobs, because Node warns of a leak beyond ten. */
function onAbort(signal: AbortSignal | undefined, listener: () => void): () => void {
  if (!signal) return () => {};
  const all = listeners.get(signal) ?? new Set();
  if (!listeners.has(signal)) signal.addEventListener('abort', () => all.forEach((each) => each()));
  listeners.set(signal, all.add(listener));
  return () => all.delete(listener);
}

export interface Reading extends TimeRange, AudioRendererOptions, Plugins, JobOptions {
  /** The nearest format that is wanted. */
  readonly fit?: (wanted: PcmFormat) => PcmFormat;
}

/** Decodes and renders a track. `context.warn` gets warnings that already name the file. */
export async function* pullSound(
  source: OpenSource,
  track: number,
  options: Reading,
  context: JobContext,
): AsyncGenerator<PcmBlock> {
  const { start, end, fit } = options;
  try {
    const decoder = await blaming(source.name, () => createDecoder(source.tracks[track], options));
    const encoderFor = (give: Give<PcmBlock>): Encoder => ({
      fit,
      open: (format) => ({ type: 'audio', codec: PLANAR_PCM, timescale: format.sampleRate, ...format }),
      // eslint-disable-next-line require-yield -- it makes no packets
      async *encode(block) {
        if (frameCount(block) > 0) await give(block);
      },
    });
    const renderer = new AudioRenderer(options);
    yield* pull<PcmBlock>(
      (give) => ({
        source,
        track,
        start,
        end,
        decoder,
        renderer,
        encoder: encoderFor(give),
        target: NOWHERE,
      }),
      context,
      options,
    );
  } finally {
    await source.close();
  }
}

/** The packets that a copy of the range would write, then the tick at which their sound ends. */
export async function* pullPackets(
  source: OpenSource,
  track: number,
  { start, end }: TimeRange,
  context: JobContext,
): AsyncGenerator<PacketBatch | number> {
  try {
    yield* pull<PacketBatch | number>((give) => {
      const target: MediaTarget = {
        ...NOWHERE,
        write: (_, batch) => give(batch),
        endTrack: (_, tick) => give(tick),
      };
      return { source, track, start, end, target };
    }, context);
  } finally {
    await source.close();
  }
}
