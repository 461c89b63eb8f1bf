import { frameCount } from '../pipeline/pcm.js';
import { refuse } from '../render/ranges.js';
import { SampleQueue } from '../render/sample-queue.js';
import { levelsModule } from '../wasm/levels.js';
import type { JobOptions } from '../pipeline/job.js';
import type { TimeRange } from '../pipeline/range.js';
import { checkOptions, SOURCE_OPTIONS } from './check-options.js';
import { Clip } from './clip.js';
import type { SourceOptions } from './options.js';
import type { Platform } from './platform.js';
import { pullSound } from './pulling.js';
import { checkSvgOptions, drawWaveform, pointsToDraw, type WaveformSvgOptions } from './waveform-svg.js';

export interface WaveformOptions extends SourceOptions, JobOptions, TimeRange {
  readonly track?: number;
  /** How many equal stretches the sound is cut into: by default 1,000, or one for each bar of a picture. At most one for each frame. */
  readonly points?: number;
  /** Also draws it. */
  readonly svg?: boolean | WaveformSvgOptions;
}

/** For each point, over all channels: the greatest magnitude, the least and greatest samples, and the RMS. */
export interface Waveform {
  readonly duration: number;
  readonly sampleRate: number;
  readonly channels: number;
  readonly peaks: number[];
  readonly min: number[];
  readonly max: number[];
  readonly rms: number[];
  readonly svg?: string;
  readonly warnings: readonly string[];
}

const MOST_POINTS = 1e7;

/** Five decimals tell 16-bit samples apart. */
const rounded = (value: number): number => (Number.isFinite(value) ? Math.round(value * 1e5) / 1e5 + 0 : 0);

export async function waveformOn(
  platform: Platform,
  input: unknown,
  options: WaveformOptions,
): Promise<Waveform> {
  const { points: asked, svg = false, ...reading } = options ?? {};
  checkOptions(reading, [...SOURCE_OPTIONS, 'onProgress', 'granularity', 'start', 'end', 'track']);
  const drawing = svg === true ? {} : svg;
  if (drawing !== false) checkSvgOptions(drawing);
  const wanted = asked ?? (drawing ? pointsToDraw(drawing) : 1000);
  if (!(Number.isInteger(wanted) && wanted >= 1 && wanted <= MOST_POINTS))
    refuse('points', wanted, `a whole number from 1 to ${MOST_POINTS}`);
  const warnings = new Set<string>();
  const context = { signal: options.signal, warn: (message: string) => void warnings.add(message) };
  const { start, end, track } = reading;
  const clip = new Clip(platform, input, { start, end, track }, reading, context);
  try {
    await clip.survey();
    const { format } = clip;
    const frames = await clip.length(format);
    const points = Math.min(wanted, frames);
    const edge = (point: number): number => Math.floor((point * frames) / points);
    const wasm = await levelsModule.instanceFor(context);
    const queue = new SampleQueue(wasm, format);
    const sums = wasm.allocate(24 * points);
    for (let point = 0; point < points; point++) wasm.f64(sums + 24 * point, 2).set([Infinity, -Infinity]);
    let point = 0;
    for await (const block of pullSound(
      await clip.input.open(true),
      clip.index,
      { ...reading, ...format },
      context,
    )) {
      queue.push(block.channels);
      for (let from = queue.end - frameCount(block); from < queue.end && point < points;) {
        const to = Math.min(queue.end, edge(point + 1));
        for (let channel = 0; channel < format.channels; channel++)
          wasm.exports.summarise(sums + 24 * point, queue.address(from, channel), to - from);
        if ((from = to) === edge(point + 1)) point++;
      }
      queue.drop(queue.end);
    }
    const all = wasm.f64(sums, 3 * points);
    const column = (value: (at: number, point: number) => number): number[] =>
      Array.from({ length: points }, (_, point) => rounded(value(3 * point, point)));
    const result = {
      duration: frames / format.sampleRate,
      ...format,
      peaks: column((at) => Math.max(-all[at], all[at + 1])),
      min: column((at) => all[at]),
      max: column((at) => all[at + 1]),
      rms: column((at, point) => Math.sqrt(all[at + 2] / format.channels / (edge(point + 1) - edge(point)))),
      warnings: [...warnings],
    };
    return drawing
      ? { ...result, svg: drawWaveform(result, { title: clip.tags.title, ...drawing }) }
      : result;
  } finally {
    await clip.input.close();
  }
}
