// Measures loudness, and finds the gain that brings sound to a given one.
import type { JobContext } from '../pipeline/context.js';
import { about } from '../pipeline/failure.js';
import { formatOf, type PcmBlock } from '../pipeline/pcm.js';
import { type Loudness, LoudnessMeter } from '../render/effects/loudness-meter.js';
import type { EffectOptions } from '../render/renderer-options.js';
import type { LoudnessOptions, SourceOptions } from './options.js';
import { findCodec } from './codecs.js';
import { chooseAudioTrack } from './plan.js';
import type { ProbeResult } from './probe.js';
import { pullSound, type Reading } from './pulling.js';
import type { OpenSource } from './source.js';

/** In LU: near enough to the target. */
const TOLERANCE = 0.04;
const MOST_TRIALS = 6;
/** In dB. Beyond this much gain into the limiter, it would only distort. */
const MOST_DRIVE = 18;
/** In dB. Turning peaks down moves those between samples a little, and meters differ. */
const HEADROOM = 0.2;

const SILENT: Loudness = { integrated: -Infinity, range: 0, truePeak: -Infinity };

async function measureLoudness(blocks: AsyncIterable<PcmBlock>, context: JobContext): Promise<Loudness> {
  let loudness = SILENT;
  let meter: LoudnessMeter | undefined;
  try {
    for await (const block of blocks) {
      meter ??= await LoudnessMeter.create(formatOf(block), context, (measured) => (loudness = measured));
      meter.process(block);
    }
    meter?.drain();
    return loudness;
  } finally {
    meter?.close();
  }
}

/**
 * The `gain` and `limiter` that `normalize` stands for. `read` gives the sound with those two. Where the ceiling
 * is in the way, the limiter takes some loudness back, so the gain is corrected over a few more readings.
 */
export async function levelFor(
  { normalize, truePeak: ceiling = -1 }: LoudnessOptions,
  read: (level: EffectOptions) => AsyncIterable<PcmBlock>,
  context: JobContext,
  warn: (message: string) => void,
): Promise<EffectOptions> {
  const target = normalize!;
  const plain = await measureLoudness(read({}), context);
  if (plain.integrated === -Infinity) {
    warn('it is silent, so it was not normalized.');
    return {};
  }
  const least = target - plain.integrated;
  // Gain moves quiet passages across the absolute gate, which only sound near it has.
  if (plain.truePeak + least <= ceiling - HEADROOM && plain.integrated > -55 && target > -55)
    return { gain: least };

  const limiter = { ceiling: ceiling - HEADROOM, truePeak: true };
  let last: { gain: number; reached: number } | undefined;
  for (let gain = least, trial = 1; ; trial++) {
    const reached = (await measureLoudness(read({ gain, limiter }), context)).integrated;
    if (!(Math.abs(target - reached) > TOLERANCE && reached > -Infinity)) return { gain, limiter };
    if (trial === MOST_TRIALS || (gain >= least + MOST_DRIVE && reached < target)) {
      if (Math.abs(target - reached) > 0.1)
        warn(
          `it reaches ${reached.toFixed(1)} LUFS, not ${target}, with its peaks held under ${ceiling} dBTP.`,
        );
      return { gain, limiter };
    }
    const slope = last ? (reached - last.reached) / (gain - last.gain) : 0.8;
    last = { gain, reached };
    gain = Math.min(least + MOST_DRIVE, gain + (target - reached) / Math.min(1, Math.max(0.05, slope)));
  }
}

/** As `levelFor`, for one track of a source that can be opened again. */
export function levelOfTrack(
  source: OpenSource,
  track: number,
  options: Reading & LoudnessOptions & SourceOptions,
  warn: (message: string) => void,
): Promise<EffectOptions> {
  const context = { signal: options.signal, warn() {} };
  async function* read(level: EffectOptions): AsyncGenerator<PcmBlock> {
    yield* pullSound(await source.reopen!(), track, { ...options, ...level, onProgress: undefined }, context);
  }
  return levelFor(options, read, context, (message) => warn(about(source.name, message)));
}

/** Adds to a probe's result the loudness of the default audio track, and of each other that can be decoded. */
export async function withLoudness(
  result: ProbeResult,
  source: OpenSource,
  options: SourceOptions,
): Promise<ProbeResult> {
  const warnings = new Set(result.warnings);
  const context = { signal: options.signal, warn: (message: string) => void warnings.add(message) };
  const main = chooseAudioTrack(source.tracks);
  const tracks = [...result.tracks];
  for (const [index, track] of tracks.entries()) {
    if (index !== main && !(track.type === 'audio' && findCodec(track.codec, 'createDecoder', options)))
      continue;
    const loudness = await measureLoudness(
      pullSound(await source.reopen!(), index, options, context),
      context,
    );
    tracks[index] = { ...track, loudness };
  }
  return { ...result, tracks, loudness: tracks[main].loudness, warnings: [...warnings] };
}
