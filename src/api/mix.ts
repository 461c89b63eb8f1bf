import { SyncframeError } from '../error.js';
import { blaming } from '../pipeline/failure.js';
import type { PcmFormat } from '../pipeline/pcm.js';
import { secondsIn, type TimeRange } from '../pipeline/range.js';
import { checkNumber, LEVEL, refuse } from '../render/ranges.js';
import { firstEffect, RETIMING } from '../render/renderer-options.js';
import { assemble, type ConvertResult, type Destination, type Part, withOutput } from './assemble.js';
import { checkOptions, OUTPUT_OPTIONS } from './check-options.js';
import { checkClipOptions, Clip, type ClipOptions } from './clip.js';
import { Composition } from './composition.js';
import { checkSeconds, listInputs } from './inputs.js';
import { type Layer, mixDown } from './mixdown.js';
import type { OutputOptions } from './options.js';
import { placeTracks } from './placement.js';
import { checkSync } from './plan.js';
import type { Platform } from './platform.js';

/** One input of `mix`. Its effects are applied before it is mixed. */
export interface MixInput<In> extends ClipOptions {
  readonly input: In;
  /** Seconds into the output at which it starts. */
  readonly at?: number;
  /** Plays it this many times, or with `true` until the mix ends. */
  readonly loop?: boolean | number;
  /** Turns it down, by 12 dB or this many, while an input without `duck` is heard. */
  readonly duck?: boolean | number;
  /** Leaves its video out. Otherwise the first video is copied, where the container holds it. */
  readonly noVideo?: boolean;
}

export interface MixOptions<Destination> extends OutputOptions<Destination> {
  /** The index of the input with which the output ends. By default, the one that ends last. */
  readonly lengthOf?: number;
  /** The output's length in seconds, instead. */
  readonly duration?: number;
  /** The level in dB above which an input makes others duck. -40 by default. */
  readonly duckThreshold?: number;
  readonly noVideo?: boolean;
}

const DUCK = -12;
const DUCK_THRESHOLD = -40;

interface Item {
  readonly clip: Clip;
  /** When its sound starts. */
  at: number;
  readonly gain: number;
  readonly duck?: number;
  readonly decides: boolean;
  readonly noVideo?: boolean;
  /** Where its pictures go, if they are carried. */
  video?: { readonly range: TimeRange; readonly offset: number; readonly seconds: number };
}

function checkInput({ at, loop = false, duck = false, noVideo }: Omit<MixInput<unknown>, 'input'>): void {
  checkSeconds('at', at);
  checkOptions({ noVideo }, ['noVideo']);
  if (typeof loop !== 'boolean' && !(loop >= 1 && Math.round(loop) === loop))
    refuse('loop', loop, 'true, or a count from 1');
  if (typeof duck !== 'boolean') checkNumber('duck', duck, [-Infinity, Infinity, 'dB']);
}

function listItems(
  platform: Platform,
  inputs: unknown,
  mix: Composition,
  options: MixOptions<unknown>,
): Item[] {
  const { lengthOf, duration } = options;
  const given = listInputs<MixInput<unknown>>(inputs);
  if (lengthOf !== undefined && !(typeof lengthOf === 'number' && given[lengthOf]))
    refuse('lengthOf', lengthOf, `an input's index, from 0 to ${given.length - 1}`);
  if (lengthOf !== undefined && duration !== undefined)
    throw new SyncframeError('invalid-option', 'give lengthOf or duration, not both.');
  const items = given.map(({ input, at = 0, loop, duck, noVideo, ...own }, index): Item => {
    checkInput({ at, loop, duck, noVideo });
    checkClipOptions(own);
    const times = loop === true ? Infinity : loop || 1;
    // The mixer applies a gain at no cost, unless the clip's own limiter must follow it.
    const gain = own.limiter ? 0 : (own.gain ?? 0);
    const clip = new Clip(
      platform,
      input,
      own.limiter ? own : { ...own, gain: undefined },
      options,
      mix.context,
      times,
    );
    mix.clips.push(clip);
    const decides = duration === undefined && times < Infinity && index === (lengthOf ?? index);
    return {
      clip,
      at,
      gain,
      decides,
      duck: duck ? (duck === true ? DUCK : -Math.abs(duck)) : undefined,
      noVideo: noVideo || options.noVideo,
    };
  });
  if (duration === undefined && !items.some(({ decides }) => decides))
    throw new SyncframeError(
      'invalid-option',
      'an input that loops for ever cannot end the mix. Give a duration.',
    );
  return items;
}

/** Places an input's pictures, and moves its sound to stay in step with them. */
function placeVideo(item: Item): void {
  const { clip } = item;
  checkSync(firstEffect(clip.options, RETIMING) ?? (clip.times > 1 ? 'loop' : undefined));
  const first = clip.tracks.findIndex(({ type }) => type === 'video');
  const plans = clip.tracks.map((_, index) =>
    index === first || index === clip.index
      ? ({ action: 'copied' } as const)
      : ({ action: 'dropped', reason: '' } as const),
  );
  const placed = placeTracks(clip.tracks, plans, clip.options, item.at);
  const { range, offset, plan } = placed[first];
  if (plan.action === 'copied')
    item.video = { range, offset, seconds: secondsIn(range, clip.tracks[first]) ?? 0 };
  if (clip.index < 0) return;
  if (placed[clip.index].plan.action === 'dropped') clip.index = -1;
  else
    [clip.options, item.at] = [{ ...clip.options, ...placed[clip.index].range }, placed[clip.index].offset];
}

/** The frames that the mix has whatever its sound: those of `duration`, or of pictures that decide its length. */
function leastLength(items: readonly Item[], { sampleRate }: PcmFormat, duration = 0): number {
  const ends = items.map(({ clip, at, video, decides }) => {
    const pictures = clip.index < 0 && clip.tracks.find(({ type }) => type === 'video');
    const end = video
      ? video.offset + video.seconds
      : pictures
        ? at + (secondsIn(clip.options, pictures) ?? 0)
        : 0;
    return decides ? end : 0;
  });
  return Math.round(ends.reduce((a, b) => Math.max(a, b), duration) * sampleRate);
}

/** The mix's length. It is worked out, by decoding if need be, only where something must be cut to it beforehand. */
async function totalLength(
  items: readonly Item[],
  format: PcmFormat,
  least: number,
): Promise<number | undefined> {
  const isNeeded = items.some(({ clip, video, decides }) => !decides && (video || clip.options.fadeOut));
  let total = least;
  for (const { clip, at } of items.filter(({ clip, decides }) => decides && clip.index >= 0)) {
    const frames = isNeeded ? await clip.length(format) : clip.knownLength(format);
    if (frames === undefined) return undefined;
    total = Math.max(total, Math.round(at * format.sampleRate) + frames);
  }
  return total;
}

async function run(
  destination: Destination,
  mix: Composition,
  items: Item[],
  options: MixOptions<unknown>,
): Promise<ConvertResult> {
  for (const { clip } of items) await clip.survey(true);
  const shown = items.find(
    ({ clip, noVideo }) =>
      destination.format.multitrack && !noVideo && clip.tracks.some(({ type }) => type === 'video'),
  );
  if (shown) await blaming(shown.clip.name, () => placeVideo(shown));
  if (shown) checkSync(firstEffect(mix.options, RETIMING));
  if (mix.audible.length === 0) throw new SyncframeError('unsupported', 'none of the inputs has sound.');

  const { format, context } = mix;
  const least = leastLength(items, format, options.duration);
  const frames = await totalLength(items, format, least);
  const heard = items.filter(({ clip }) => clip.index >= 0);
  const ducks = heard.some(({ duck }) => duck !== undefined);
  const layersFor = (isLast: boolean): Layer[] =>
    heard.map(({ clip, at, ...layer }) => {
      const start = Math.round(at * format.sampleRate);
      const most = layer.decides ? Infinity : (frames ?? Infinity) - start;
      const isListenedTo = ducks && layer.duck === undefined;
      const isStored = !isListenedTo && clip.isStoredAs(format);
      return {
        ...layer,
        start,
        blocks: isStored ? clip.readStored(isLast) : clip.read(format, isLast, most),
      };
    });
  // Peaks are left for whatever may still bring them down.
  const clip =
    !firstEffect(mix.options, ['filters', 'gain', 'limiter']) && mix.options.normalize === undefined;
  const settings = { format, least, clip, duckThreshold: options.duckThreshold ?? DUCK_THRESHOLD };
  const seconds = heard.reduce(
    (most, item) => Math.max(most, item.decides ? item.at + item.clip.seconds : 0),
    least / format.sampleRate,
  );
  const tags = { ...items[0].clip.tags, chapters: undefined };
  const parts: Part[] = [
    mix.part(destination, { format, tags, frames, seconds }, (isLast) =>
      mixDown(layersFor(isLast), settings, context),
    ),
  ];
  try {
    const room = shown?.video
      ? (shown.decides ? Infinity : frames! / format.sampleRate) - shown.video.offset
      : 0;
    if (room > 0) {
      const {
        range: { start = 0, end = Infinity },
        offset,
      } = shown!.video!;
      const range = { start, end: Math.min(end, start + room) };
      const choice = { ...range, noAudio: true, fragmented: parts[0].options.fragmented };
      parts.push({ source: await shown!.clip.input.open(), at: offset, options: choice });
    }
    const leftOut = items.flatMap((item) => {
      if (item === shown && room > 0) return [];
      const isWanted = destination.format.multitrack && !item.noVideo;
      return mix.leftOut(item.clip, isWanted ? 'a mix carries one video' : 'only sound was mixed', isWanted);
    });
    const result = await assemble(destination, parts, mix.options);
    const isMixed = (item: ConvertResult['tracks'][number]): boolean =>
      item.action === 'dropped' && item.input.type === 'audio' && item.track === shown!.clip.index;
    return { ...result, tracks: [...result.tracks.filter((item) => !isMixed(item)), ...leftOut] };
  } finally {
    for (const { source } of parts) await source.close();
  }
}

export async function mixOn(
  platform: Platform,
  inputs: unknown,
  options: MixOptions<unknown>,
): Promise<ConvertResult> {
  const { lengthOf, duration, duckThreshold, noVideo, ...output } = options ?? {};
  checkOptions({ ...output, noVideo }, [...OUTPUT_OPTIONS.filter((name) => name !== 'copy'), 'noVideo']);
  checkSeconds('duration', duration);
  if (lengthOf !== undefined) checkNumber('lengthOf', lengthOf, [0, Infinity, 'an index']);
  if (duckThreshold !== undefined) checkNumber('duckThreshold', duckThreshold, LEVEL);
  const mix = new Composition(output);
  try {
    const items = listItems(platform, inputs, mix, options);
    return await withOutput(platform, output, (destination) => run(destination, mix, items, options));
  } finally {
    await mix.close();
  }
}
