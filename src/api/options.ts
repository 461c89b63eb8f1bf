import type { HttpOptions } from '../io/http.js';
import type { Limits } from '../limits.js';
import type { JobOptions } from '../pipeline/job.js';
import type { Codec, InputFormat, OutputFormat, SampleFormat } from '../pipeline/plugins.js';
import type { TimeRange } from '../pipeline/range.js';
import type { Tags } from '../pipeline/tags.js';
import type { AudioRendererOptions } from '../render/renderer-options.js';
import type { VideoOptions } from '../video/options.js';
import type { Output } from './platform.js';

/** Formats and codecs of your own. They are tried before those that ship. */
export interface Plugins {
  readonly inputFormats?: readonly InputFormat[];
  readonly outputFormats?: readonly OutputFormat[];
  readonly codecs?: readonly Codec[];
  /** Uses the browser's audio codecs where it has them. Otherwise they are used only for sound that we cannot decode. */
  readonly webCodecs?: boolean;
}

export interface SourceOptions extends Plugins {
  /** Cancels the work, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Raises or lowers what an input may ask for. */
  readonly limits?: Partial<Limits>;
  readonly http?: HttpOptions;
  /** @internal What the job wants of it, which spares a playlist from fetching the rest. */
  readonly purpose?: 'sound' | 'description';
}

export interface ProbeOptions extends SourceOptions {
  /** Lists every packet of every track. */
  readonly packets?: boolean;
  /** Decodes every audio track, to measure its loudness. */
  readonly loudness?: boolean;
}

/** Sets the loudness, in place of `gain` and `limiter`. The input is read twice or more, so a stream is kept in memory. */
export interface LoudnessOptions {
  /** The integrated loudness to reach, in LUFS from -70 to -5. */
  readonly normalize?: number;
  /** The ceiling for true peaks, in dBTP from -20 to 0. -1 by default. */
  readonly truePeak?: number;
}

export interface DecodeOptions
  extends SourceOptions, JobOptions, TimeRange, AudioRendererOptions, LoudnessOptions {
  /** The track to take, as an index into `probe`'s `tracks`. By default, the file's default audio track. */
  readonly track?: number;
}

/** Options that choose how sound is encoded. */
export interface EncodingOptions {
  /** Bits per second over all channels, as `128000` or `'128k'`. */
  readonly bitrate?: number | string;
  /** Variable bitrate, from 0 to 10 (best). */
  readonly quality?: number;
  /** For WAV and FLAC. */
  readonly sampleFormat?: SampleFormat;
  /** Adds triangular dither when samples are rounded to 24 bits or fewer. */
  readonly dither?: boolean;
  /** The most threads to use, in Node or `syncframe/browser`; the core count by default. The output is the same for any number. */
  readonly threads?: number;
  /** Gives AAC's packets twice a second rather than every few seconds, as a live stream wants. */
  readonly lowLatency?: boolean;
}

/** What every job that writes a file takes. */
export interface OutputOptions<Destination = Output>
  extends SourceOptions, JobOptions, AudioRendererOptions, LoudnessOptions, EncodingOptions {
  /** Where to write. Without it, the result has a `blob`. */
  readonly output?: Destination;
  /** The container, such as `m4a`. By default, the extension of `output`. */
  readonly format?: string;
  /** By default, the container's usual one. */
  readonly codec?: string;
  /** Copies the packets, or fails with the reason. */
  readonly copy?: boolean;
  /** Encodes even where packets could be copied. */
  readonly reencode?: boolean;
  /** Writes MP4 in fragments, as a stream that cannot seek always gets. */
  readonly fragmented?: boolean;
  /** Sets tags, over those of the input. An empty string removes one. */
  readonly tags?: Tags;
  /** Leaves the input's tags out. */
  readonly noTags?: boolean;
}

/** What one audio track may have of its own. */
export interface TrackOptions
  extends
    AudioRendererOptions,
    LoudnessOptions,
    EncodingOptions,
    Pick<OutputOptions, 'codec' | 'copy' | 'reencode'> {}

export interface ConvertOptions<Destination = Output> extends OutputOptions<Destination>, TimeRange {
  /** Of its type, takes only this track, as an index into `probe`'s `tracks`. */
  readonly track?: number;
  /** Options for single audio tracks, by their index, over those for all. */
  readonly tracks?: Readonly<Record<number, TrackOptions | undefined>>;
  /** Encodes the video anew with the browser's codecs. Without it, video is copied. */
  readonly video?: VideoOptions;
  readonly noVideo?: boolean;
  readonly noAudio?: boolean;
}
