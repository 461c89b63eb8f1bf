import type { JobContext } from '../pipeline/context.js';
import { frameCount, type PcmBlock, type PcmFormat, silence, sliceBlock } from '../pipeline/pcm.js';
import type { MovieMetadata } from '../pipeline/tags.js';
import { TimeMap } from '../render/effects/time-map.js';
import type { ActiveProcessor, AudioProcessor } from '../render/processor.js';
import type { SpeedSegment } from '../render/processors.js';
import { Resampler } from '../render/resampler.js';

/** Phones store slow motion to be played at this rate. */
const PLAYED_RATE = 30;
/** A change of speed is resampling to this rate from a multiple of it. */
const NOMINAL_RATE = 24_000;
const [SLOWEST, FASTEST] = [1 / 16, 32];

/** The speeds that flatten a clip; none if it is not slow motion. `frameRate` is that at which it plays. */
export function flatteningSpeeds(
  { captureRate = 0, slowMotion = [] }: MovieMetadata = {},
  frameRate = PLAYED_RATE,
): SpeedSegment[] {
  const usual = captureRate / (frameRate < 1.5 * PLAYED_RATE ? PLAYED_RATE : frameRate);
  if (!(usual > 1.2)) return [];
  const starts = [...new Set([0, ...slowMotion.flatMap(({ start, end }) => [start, end])])].sort(
    (a, b) => a - b,
  );
  return starts.map((start) => {
    const divisor = slowMotion.find((part) => part.start <= start && start < part.end)?.divisor ?? 1;
    return { start, speed: Math.min(Math.max(usual / divisor, SLOWEST), FASTEST) };
  });
}

/** The same speeds, counted from `origin` seconds in. */
export const speedsFrom = (segments: readonly SpeedSegment[], origin: number): SpeedSegment[] =>
  segments
    .filter((_, index) => !(segments[index + 1]?.start <= origin))
    .map(({ start, speed }) => ({ start: Math.max(0, start - origin), speed }));

async function startTape(
  format: PcmFormat,
  job: JobContext,
  segments: readonly SpeedSegment[],
): Promise<ActiveProcessor> {
  const paces = segments.map(({ start, speed }) => ({
    input: Math.round(start * format.sampleRate),
    rate: speed,
  }));
  const map = new TimeMap(paces);
  const resamplers: (Resampler | undefined)[] = [];
  for (const { speed } of segments) {
    const sampleRate = Math.round(NOMINAL_RATE * speed);
    resamplers.push(
      sampleRate === NOMINAL_RATE
        ? undefined
        : await Resampler.create({ ...format, sampleRate }, NOMINAL_RATE, job),
    );
  }
  let [index, taken, given] = [0, 0, 0];
  const lengthOf = (frames: number): number => Math.round(map.toOutput(frames));
  function* give(blocks: Iterable<PcmBlock>): Generator<PcmBlock> {
    for (const block of blocks) {
      const frames = Math.min(frameCount(block), lengthOf(taken) - given);
      given += frames;
      if (frames > 0) yield { ...sliceBlock(block, 0, frames), sampleRate: format.sampleRate };
    }
  }
  function* endSegment(): Generator<PcmBlock> {
    yield* give(resamplers[index]?.drain() ?? []);
    yield* give(silence(format, lengthOf(taken) - given));
  }
  return {
    *process(block) {
      for (let at = 0; at < frameCount(block);) {
        for (; paces[index + 1]?.input <= taken; index++) yield* endSegment();
        const part = sliceBlock(
          block,
          at,
          Math.min(frameCount(block), at + (paces[index + 1]?.input ?? Infinity) - taken),
        );
        at += frameCount(part);
        taken += frameCount(part);
        yield* give(resamplers[index]?.process(part) ?? [part]);
      }
    },
    drain: endSegment,
    lengthOf,
    close: () => resamplers.forEach((resampler) => resampler?.close()),
  };
}

/** Changes speed as a tape does, with the pitch following. The first segment starts at 0. */
export const tapeSpeed = (segments: readonly SpeedSegment[]): AudioProcessor => ({
  configure: (format, job) => startTape(format, job, segments),
});
