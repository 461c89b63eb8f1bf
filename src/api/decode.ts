import { SyncframeError } from '../error.js';
import { checkLimit, type Limits, limitsOf } from '../limits.js';
import type { JobContext } from '../pipeline/context.js';
import { blaming } from '../pipeline/failure.js';
import { Job } from '../pipeline/job.js';
import { unlessAborted } from '../pipeline/pacing.js';
import { frameCount, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { Encoder } from '../pipeline/stages.js';
import { NOWHERE } from '../pipeline/target-gate.js';
import { TrackTransform } from '../pipeline/track-transform.js';
import type { AudioTrack } from '../pipeline/track.js';
import { AudioRenderer } from '../render/audio-renderer.js';
import { checkOptions, DECODE_OPTIONS } from './check-options.js';
import { createDecoder } from './codecs.js';
import type { DecodeOptions } from './options.js';
import { chooseAudioTrack } from './plan.js';
import type { Platform } from './platform.js';
import { withSource } from './source.js';

export interface DecodeResult {
  readonly sampleRate: number;
  /** Samples from -1 to 1: an array for each channel, in WAV order. */
  readonly channels: Float32Array<ArrayBuffer>[];
  /** In seconds. */
  readonly duration: number;
  readonly warnings: readonly string[];
}

/** A header's length is believed up to this many samples. Beyond it, arrays grow as sound arrives. */
const BELIEVED_SAMPLES = 1 << 27;

/** Stands in for an encoder, and keeps the samples. */
class Collector implements Encoder {
  sampleRate = 0;
  #channels: Float32Array<ArrayBuffer>[] = [];
  #frames = 0;
  #expected = 0;

  constructor(private readonly limits: Limits) {}

  open({ sampleRate, channels }: PcmFormat, _context: JobContext, frames = 0): AudioTrack {
    this.#check(frames * channels);
    this.sampleRate = sampleRate;
    this.#expected = frames;
    const length = Math.min(frames, Math.floor(BELIEVED_SAMPLES / channels));
    this.#channels = Array.from({ length: channels }, () => new Float32Array(length));
    return { type: 'audio', codec: 'pcm-f32le', timescale: sampleRate, sampleRate, channels };
  }

  encode(block: PcmBlock): [] {
    const frames = this.#frames + frameCount(block);
    this.#check(frames * block.channels.length);
    if (frames > this.#channels[0].length)
      this.#resize(Math.min(2 * frames, frames <= this.#expected ? this.#expected : Infinity));
    this.#channels.forEach((samples, channel) => samples.set(block.channels[channel], this.#frames));
    this.#frames = frames;
    return [];
  }

  /** Arrays of exactly the sound's length, so that each can be transferred whole. */
  take(): Float32Array<ArrayBuffer>[] {
    if (this.#channels[0].length !== this.#frames) this.#resize(this.#frames);
    return this.#channels;
  }

  #check(samples: number): void {
    checkLimit(
      this.limits,
      'decodedSamples',
      samples,
      'it has # samples or more. Decode a part, with start and end',
    );
  }

  #resize(length: number): void {
    try {
      this.#channels.forEach((samples, channel) =>
        (this.#channels[channel] = new Float32Array(length)).set(samples.subarray(0, this.#frames)),
      );
    } catch (cause) {
      throw new SyncframeError(
        'limit',
        'its samples do not fit in memory. Decode a part, with start and end.',
        { cause },
      );
    }
  }
}

export async function decodeOn(
  platform: Platform,
  input: unknown,
  options: DecodeOptions,
): Promise<DecodeResult> {
  checkOptions(options, DECODE_OPTIONS);
  return withSource(platform, input, { ...options, purpose: 'sound' }, (source) =>
    blaming(source.name, async () => {
      const track = chooseAudioTrack(source.tracks, options.track);
      const { duration, durationHint } = source.tracks[track];
      if (source.local && (duration ?? durationHint) === undefined)
        await unlessAborted(source.measure(), options.signal);
      const { start, end } = options;
      const encoder = new Collector(limitsOf(options));
      const decoder = await createDecoder(source.tracks[track], options);
      const notes: string[] = [];
      const level =
        options.normalize !== undefined &&
        (await (
          await import('./normalize.js')
        ).levelOfTrack(source, track, options, (note) => notes.push(note)));
      const transform = new TrackTransform({
        source,
        track,
        decoder,
        renderer: new AudioRenderer({ ...options, ...level }),
        encoder,
        target: NOWHERE,
        start,
        end,
      });
      const { warnings } = await new Job([transform], options).run();
      const channels = encoder.take();
      const { sampleRate } = encoder;
      return {
        sampleRate,
        channels,
        duration: channels[0].length / sampleRate,
        warnings: [...notes, ...warnings],
      };
    }),
  );
}
