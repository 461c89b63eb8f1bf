import type { PcmFormat } from '../../pipeline/pcm.js';
import type { WasmInstance } from '../../wasm/instance.js';
import { type LevelsExports, levelsModule } from '../../wasm/levels.js';
import { GainCurve } from '../gain-curve.js';
import type { ActiveProcessor } from '../processor.js';
import type { GainPoint } from '../processors.js';
import { toAmplitude } from '../ranges.js';
import { SampleQueue } from '../sample-queue.js';

export type Levels = WasmInstance<LevelsExports>;

function applyCurve(wasm: Levels, queue: SampleQueue, curve: GainCurve, start: number, end: number): void {
  for (const { from, frames, gain, slope, index } of curve.ramps(start, end)) {
    if (gain === 1 && slope === 0) continue;
    for (let channel = 0; channel < queue.format.channels; channel++)
      wasm.exports.ramp(queue.address(from, channel), frames, gain, slope, index);
  }
}

/** Fades those of the frames from `from` up to `to` that `queue` holds. */
export function fadeQueued(
  wasm: Levels,
  queue: SampleQueue,
  from: number,
  to: number,
  way: 'in' | 'out',
): void {
  const curve = new GainCurve([
    { frame: from, gain: Number(way === 'out') },
    { frame: to, gain: Number(way === 'in') },
  ]);
  applyCurve(wasm, queue, curve, Math.max(from, queue.start), Math.min(to, queue.end));
}

/** Follows `points`, and fades the last `fadeOut` seconds out. It holds those back, so it needs no length. */
export async function createGain(
  format: PcmFormat,
  job: object,
  points: readonly GainPoint[],
  fadeOut = 0,
): Promise<ActiveProcessor> {
  const wasm = await levelsModule.instanceFor(job);
  const toFrames = (seconds: number): number => Math.round(seconds * format.sampleRate);
  const curve = new GainCurve(
    points.map(({ time, gain }) => ({ frame: toFrames(time), gain: toAmplitude(gain) })),
  );
  const queue = new SampleQueue(wasm, format);
  return {
    process({ channels }) {
      queue.push(channels);
      applyCurve(wasm, queue, curve, queue.end - channels[0].length, queue.end);
      return queue.take(queue.end - toFrames(fadeOut));
    },
    drain() {
      fadeQueued(wasm, queue, queue.end - toFrames(fadeOut), queue.end, 'out');
      return queue.take(queue.end);
    },
    lengthOf: (frames) => frames,
    close: () => queue.free(),
  };
}
