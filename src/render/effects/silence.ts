import { cloneBlock, frameCount, type PcmBlock, type PcmFormat, silence } from '../../pipeline/pcm.js';
import { levelsModule } from '../../wasm/levels.js';
import type { ActiveProcessor } from '../processor.js';
import type { SilenceOptions } from '../processors.js';
import { toAmplitude } from '../ranges.js';
import { SampleQueue } from '../sample-queue.js';
import { fadeQueued, type Levels } from './gain.js';

const THRESHOLD = -45;
/** Both sides of a cut are faded over this many seconds, so that it does not click. */
const SPLICE = 0.003;
/** Silence is shortened to no less, or every crossing of zero would be cut out. */
const LEAST_KEPT = 0.02;

/** Finds frames in a queue that are louder than an amplitude. */
export function findLoud(
  wasm: Levels,
  queue: SampleQueue,
  search: 'firstAbove' | 'lastAbove',
  level: number,
  from: number,
  to: number,
): number | undefined {
  const found = wasm.exports[search](
    queue.address(from),
    queue.stride,
    queue.format.channels,
    to - from,
    level,
  );
  return found < 0 ? undefined : from + found;
}

/** Keeps the first and the last half of `keep` of every longer silence. `onSkip` is told which frames go, as they do. */
export async function createSkipper(
  format: PcmFormat,
  job: object,
  { threshold = THRESHOLD, keep = 0.2 }: SilenceOptions,
  onSkip?: (from: number, to: number) => void,
): Promise<ActiveProcessor> {
  const wasm = await levelsModule.instanceFor(job);
  const queue = new SampleQueue(wasm, format);
  const level = toAmplitude(threshold);
  const kept = Math.round(Math.max(keep, LEAST_KEPT) * format.sampleRate);
  const [head, tail] = [Math.ceil(kept / 2), Math.floor(kept / 2)];
  const splice = Math.round(SPLICE * format.sampleRate);
  let quietFrom = 0;

  /** The silence is known to last up to `until`, and `ends` there. */
  function* pass(until: number, ends: boolean): Generator<PcmBlock> {
    if (until - quietFrom <= kept) return;
    fadeQueued(wasm, queue, quietFrom + head - splice, quietFrom + head, 'out');
    yield* queue.take(quietFrom + head);
    onSkip?.(queue.start, until - tail);
    queue.drop(until - tail);
    if (ends) fadeQueued(wasm, queue, until - tail, until - tail + splice, 'in');
  }

  return {
    *process({ channels }) {
      let from = queue.end;
      queue.push(channels);
      // No silence that lies wholly inside a span of `kept` is long enough to cut.
      for (; from < queue.end; from += kept) {
        const to = Math.min(from + kept, queue.end);
        const first = findLoud(wasm, queue, 'firstAbove', level, from, to);
        yield* pass(first ?? to, first !== undefined);
        if (first !== undefined) quietFrom = findLoud(wasm, queue, 'lastAbove', level, first, to)! + 1;
      }
      yield* queue.take(quietFrom + head - splice);
    },
    *drain() {
      yield* pass(queue.end, true);
      yield* queue.take(queue.end);
    },
    close: () => queue.free(),
  };
}

/** Gives the frames from the first loud one to the last, with `keep` seconds more at each end. */
export async function createTrimmer(
  format: PcmFormat,
  job: object,
  { threshold = THRESHOLD, keep = 0 }: SilenceOptions,
): Promise<ActiveProcessor> {
  const wasm = await levelsModule.instanceFor(job);
  const queue = new SampleQueue(wasm, format);
  const level = toAmplitude(threshold);
  const margin = Math.round(keep * format.sampleRate);
  /** Where the output ends unless more sound comes; `undefined` before the first. */
  let end: number | undefined;
  /** The silence since then. Digital silence is only counted. */
  const pending: (PcmBlock | number)[] = [];

  return {
    *process({ channels }) {
      const from = queue.end;
      queue.push(channels);
      const first = findLoud(wasm, queue, 'firstAbove', level, from, queue.end);
      if (end === undefined) queue.drop((first ?? queue.end) - margin);
      if (first !== undefined) {
        for (const part of pending.splice(0))
          yield* typeof part === 'number' ? silence(format, part) : [part];
        end = findLoud(wasm, queue, 'lastAbove', level, first, queue.end)! + 1 + margin;
      }
      if (end === undefined) return;
      yield* queue.take(end);
      const isZero = findLoud(wasm, queue, 'firstAbove', 0, queue.start, queue.end) === undefined;
      for (const block of queue.take(queue.end)) pending.push(isZero ? frameCount(block) : cloneBlock(block));
    },
    close: () => queue.free(),
  };
}
