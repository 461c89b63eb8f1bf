// One input of a mix or a join: what its headers say, and its sound in a given format.
import { pcmLayout } from '../bitstream/pcm-codec.js';
import type { JobContext } from '../pipeline/context.js';
import { about, blaming } from '../pipeline/failure.js';
import { unlessAborted } from '../pipeline/pacing.js';
import { runsOf } from '../pipeline/packets.js';
import {
  cloneBlock,
  formatOf,
  frameCount,
  type PcmBlock,
  type PcmFormat,
  sliceBlock,
} from '../pipeline/pcm.js';
import { secondsIn, type TimeRange } from '../pipeline/range.js';
import type { Tags } from '../pipeline/tags.js';
import { rescale } from '../pipeline/time.js';
import type { AudioTrack, Track } from '../pipeline/track.js';
import { Trimmer } from '../pipeline/trimmer.js';
import { AudioRenderer, type AudioRendererOptions } from '../render/audio-renderer.js';
import { type EffectOptions, EFFECTS, firstEffect, RETIMING } from '../render/renderer-options.js';
import type { StoredSound } from '../render/stored-sound.js';
import { checkOptions } from './check-options.js';
import { findCodec } from './codecs.js';
import type { LoudnessOptions, SourceOptions } from './options.js';
import { chooseAudioTrack } from './plan.js';
import type { Platform } from './platform.js';
import { pullPackets, pullSound } from './pulling.js';
import { ReusableInput } from './reusable-input.js';

/** What to take of one input, and what to do to it. */
export interface ClipOptions extends TimeRange, EffectOptions, LoudnessOptions {
  /** An index into `probe`'s `tracks`. By default, the file's default audio track. */
  readonly track?: number;
}

/** A loop of up to this many samples is decoded once. */
const KEPT_LOOP_SAMPLES = 1 << 22;

/** Containers with no timestamps, and so with no gaps to fill. */
const GAPLESS_KINDS = ['wav', 'aiff', 'caf'];

export const checkClipOptions = (options: ClipOptions): void =>
  checkOptions(options, ['start', 'end', 'track', ...EFFECTS, 'normalize', 'truePeak']);

async function* rendered(
  blocks: AsyncIterable<PcmBlock>,
  options: AudioRendererOptions,
  context: JobContext,
): AsyncGenerator<PcmBlock> {
  const renderer = new AudioRenderer(options);
  let format: PcmFormat | undefined;
  try {
    for await (const block of blocks) {
      format ??= await renderer.open(formatOf(block), context);
      yield* renderer.render(block);
    }
    yield* renderer.flush();
  } finally {
    renderer.close();
  }
}

async function* repeated(read: () => AsyncIterable<PcmBlock>, times: number): AsyncGenerator<PcmBlock> {
  let kept: PcmBlock[] | undefined = [];
  let samples = 0;
  for await (const block of read()) {
    samples += frameCount(block) * block.channels.length;
    if (samples > KEPT_LOOP_SAMPLES) kept = undefined;
    kept?.push(cloneBlock(block));
    yield block;
  }
  for (let pass = 1; pass < times && samples > 0; pass++) yield* kept ?? read();
}

async function* cut(blocks: AsyncIterable<PcmBlock>, frames: number): AsyncGenerator<PcmBlock> {
  for await (const block of frames > 0 ? blocks : []) {
    yield sliceBlock(block, 0, frames);
    if ((frames -= frameCount(block)) <= 0) return;
  }
}

export class Clip {
  readonly input: ReusableInput;
  name?: string;
  /** The container's name. */
  kind = '';
  tags: Tags = {};
  tracks: readonly Track[] = [];
  /** The audio track's index; -1 if it has none. */
  index = -1;
  /** What that decodes to. */
  format!: PcmFormat;
  #level?: EffectOptions;

  /** It is played `times` times over. */
  constructor(
    platform: Platform,
    input: unknown,
    public options: ClipOptions,
    private readonly plugins: SourceOptions,
    private readonly context: JobContext,
    readonly times = 1,
  ) {
    const { signal, inputFormats, codecs, webCodecs, limits, http } = plugins;
    this.plugins = { signal, inputFormats, codecs, webCodecs, limits, http };
    this.input = new ReusableInput(platform, input, this.plugins);
  }

  get track(): AudioTrack {
    return this.tracks[this.index] as AudioTrack;
  }

  /** Reads its headers. A video without sound is an error unless it `mayBeMute`. */
  async survey(mayBeMute = false): Promise<void> {
    await this.input.use((source) =>
      blaming(source.name, async () => {
        const has = (kind: string): boolean => source.tracks.some(({ type }) => type === kind);
        if (has('audio') || !has('video') || !mayBeMute)
          this.index = chooseAudioTrack(source.tracks, this.options.track);
        if (source.local && source.tracks.some(({ duration }) => duration === undefined))
          await unlessAborted(source.measure(), this.context.signal);
        ({ name: this.name, format: this.kind, tags: this.tags, tracks: this.tracks } = source);
      }),
    );
    if (this.index < 0) return;
    const { sampleRate, channels, codec } = this.track;
    this.format = { sampleRate, channels };
    if (!findCodec(codec, 'hidesFormat', this.plugins)?.hidesFormat!(this.track)) return;
    for await (const block of pullSound(await this.input.open(), this.index, this.plugins, this.context))
      return void (this.format = formatOf(block));
  }

  /** How many frames `read` gives, if the headers tell. */
  knownLength({ sampleRate }: PcmFormat): number | undefined {
    if (this.track.copyObstacle || firstEffect(this.options, ['filters', ...RETIMING])) return undefined;
    const frames = new Trimmer(this.track, this.options, this.context).lengthAt(this.format.sampleRate);
    return frames && rescale(frames * this.times, this.format.sampleRate, sampleRate);
  }

  /** About how many seconds it lasts, for progress. */
  get seconds(): number {
    const { speed } = this.options;
    return (
      ((secondsIn(this.options, this.track) || NaN) * this.times) / (typeof speed === 'number' ? speed : 1)
    );
  }

  /** How many frames `read` gives, by decoding them if need be. */
  async length(format: PcmFormat): Promise<number> {
    let frames = this.knownLength(format);
    if (frames !== undefined) return frames;
    frames = 0;
    for await (const block of this.#shaped(format, this.times, false)) frames += frameCount(block);
    return frames;
  }

  /** Its sound, cut at `most` frames before it is faded out. `isLast` as for `ReusableInput.open`. */
  async *read(format: PcmFormat, isLast: boolean, most = Infinity): AsyncGenerator<PcmBlock> {
    const { gain, fadeIn, fadeOut, limiter, normalize } = this.options;
    const { context } = this;
    if (normalize !== undefined) {
      const read = (level: EffectOptions): AsyncIterable<PcmBlock> =>
        rendered(this.#shaped(format, 1, false), level, context);
      const warn = (message: string): void => context.warn(about(this.name, message));
      this.#level ??= await (await import('./normalize.js')).levelFor(this.options, read, context, warn);
    }
    const level = { gain, fadeIn, fadeOut, limiter, ...this.#level };
    const shaped = this.#shaped(format, this.times, isLast);
    const blocks = most < Infinity ? cut(shaped, most) : shaped;
    yield* firstEffect(level) ? rendered(blocks, level, context) : blocks;
  }

  /** Whether its file holds the very sound that `read` would give. */
  isStoredAs({ sampleRate, channels }: PcmFormat): boolean {
    const { track, options, plugins } = this;
    return (
      GAPLESS_KINDS.includes(this.kind) &&
      pcmLayout(track.codec) !== undefined &&
      track.sampleRate === sampleRate &&
      track.channels === channels &&
      this.times === 1 &&
      !firstEffect(options) &&
      options.normalize === undefined &&
      !plugins.codecs?.length &&
      !plugins.inputFormats?.length
    );
  }

  /** As `read`, where `isStoredAs` holds, without decoding. Each part is lent until the next. */
  async *readStored(isLast: boolean): AsyncGenerator<StoredSound> {
    const layout = pcmLayout(this.track.codec)!;
    const frameBytes = layout.bytes * this.track.channels;
    for await (const batch of pullPackets(
      await this.input.open(isLast),
      this.index,
      this.options,
      this.context,
    )) {
      if (typeof batch === 'number') continue;
      for (const bytes of runsOf(batch, frameBytes))
        yield { bytes, layout, frames: bytes.length / frameBytes };
    }
  }

  /** A loop is resampled as one stream, so that its seams are clean. */
  #shaped(format: PcmFormat, times: number, isLast: boolean): AsyncIterable<PcmBlock> {
    if (times === 1) return this.#once(format, isLast);
    return rendered(
      repeated(() => this.#once({}, false), times),
      format,
      this.context,
    );
  }

  async *#once(format: Partial<PcmFormat>, isLast: boolean): AsyncGenerator<PcmBlock> {
    const { start, end, filters, skipSilence, trimSilence, speed, pitch } = this.options;
    const options = {
      ...this.plugins,
      ...format,
      start,
      end,
      filters,
      skipSilence,
      trimSilence,
      speed,
      pitch,
    };
    yield* pullSound(await this.input.open(isLast), this.index, options, this.context);
  }
}
