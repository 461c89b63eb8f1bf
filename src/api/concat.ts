import type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';
import type { Tags } from '../pipeline/tags.js';
import { assemble, type ConvertResult, type Destination, type Part, withOutput } from './assemble.js';
import { carryTags } from './carry-tags.js';
import { checkOptions, OUTPUT_OPTIONS } from './check-options.js';
import { checkClipOptions, Clip, type ClipOptions } from './clip.js';
import { Composition } from './composition.js';
import { joinPackets, planCopy } from './copied-join.js';
import { checkSeconds, listInputs } from './inputs.js';
import type { OutputOptions } from './options.js';
import type { Platform } from './platform.js';
import { expandPlaylist } from './playlist.js';

/** One input of `concat`. The options of a playlist apply to each of its files. */
export interface ConcatInput<In> extends ClipOptions {
  readonly input: In;
}

export interface ConcatOptions<Destination> extends OutputOptions<Destination> {
  /** Seconds by which each input overlaps the next, fading in a straight line. At most as long as either. */
  readonly crossfade?: number;
}

async function* joinSound(
  { clips, context }: Composition,
  format: PcmFormat,
  overlap: number,
  isLast: boolean,
): AsyncGenerator<PcmBlock> {
  if (overlap === 0) {
    for (const clip of clips) yield* clip.read(format, isLast);
    return;
  }
  const fader = await (await import('../render/crossfader.js')).Crossfader.create(format, overlap, context);
  try {
    for (const clip of clips) {
      for await (const block of clip.read(format, isLast)) yield* fader.process(block);
      fader.endStream();
    }
    yield* fader.drain();
  } finally {
    fader.close();
  }
}

/** Where each of a row of lengths starts, and then where the last ends. NaN stands for unknown. */
function startsOf(lengths: readonly number[], overlap: number): number[] {
  const starts = [0];
  lengths.forEach((length, index) =>
    starts.push(starts[index] + length - Math.min(overlap, length, lengths[index + 1] ?? 0)),
  );
  return starts;
}

/** The first clip's tags, with the chapters of all whose place is known. */
function joinTags(clips: readonly Clip[], starts: readonly number[]): Tags {
  const chapters = clips.flatMap(({ tags, options }, index) =>
    (carryTags(tags, options).chapters ?? [])
      .map((chapter) => ({
        ...chapter,
        start: chapter.start + starts[index],
        end: chapter.end + starts[index],
      }))
      .filter(({ start }) => Number.isFinite(start)),
  );
  return { ...clips[0].tags, chapters };
}

async function partFor(join: Composition, destination: Destination, crossfade: number): Promise<Part> {
  const { clips, options } = join;
  const starts = startsOf(
    clips.map(({ seconds }) => seconds),
    crossfade,
  );
  const tags = joinTags(clips, starts);
  const copied = await planCopy(join, destination, crossfade > 0 && clips.length > 1);
  if (copied)
    return {
      source: join.source(copied, tags, () => joinPackets(join)),
      options: { ...options, copy: true },
    };
  // Clips of one rate are joined before they are resampled, so that the seams are clean.
  const { sampleRate } = clips[0].format;
  const format = clips.every((clip) => clip.format.sampleRate === sampleRate)
    ? { ...join.format, sampleRate }
    : join.format;
  const overlap = Math.round(crossfade * format.sampleRate);
  const frames = startsOf(
    clips.map((clip) => clip.knownLength(format) ?? NaN),
    overlap,
  ).at(-1);
  const sound = { format, tags, frames: Number.isNaN(frames) ? undefined : frames, seconds: starts.at(-1)! };
  return join.part(destination, sound, (isLast) => joinSound(join, format, overlap, isLast));
}

export async function concatOn(
  platform: Platform,
  inputs: unknown,
  options: ConcatOptions<unknown>,
): Promise<ConvertResult> {
  const { crossfade = 0, ...output } = options ?? {};
  checkOptions(output, OUTPUT_OPTIONS);
  checkSeconds('crossfade', crossfade);
  const join = new Composition(output);
  try {
    for (const { input, ...own } of listInputs<ConcatInput<unknown>>(inputs)) {
      checkClipOptions(own);
      for (const file of await expandPlaylist(platform, input, options))
        join.clips.push(new Clip(platform, file, own, options, join.context));
    }
    return await withOutput(platform, output, async (destination) => {
      for (const clip of join.clips) await clip.survey();
      const leftOut = join.clips.flatMap((clip) =>
        join.leftOut(clip, 'only sound is joined', destination.format.multitrack),
      );
      const result = await assemble(destination, [await partFor(join, destination, crossfade)], output);
      return { ...result, tracks: [...result.tracks, ...leftOut] };
    });
  } finally {
    await join.close();
  }
}
