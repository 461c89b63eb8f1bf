import type { Awaitable, ByteInput, ByteSink } from '../io/bytes.js';
import type { JobContext } from './context.js';
import type { Decoder, Encoder, MediaSource, MediaTarget } from './stages.js';
import type { MovieMetadata, Tags } from './tags.js';
import type { AudioTrack, Track } from './track.js';

/** A container that can be read. `open` imports its code, so that a job loads only what it uses. */
export interface InputFormat {
  readonly name: string;
  /** Whether `head`, the first 32 kB after any ID3v2 tags (less of a shorter file), is this format. */
  recognise(head: Uint8Array): boolean;
  /** `input` stands at the file's first byte, before any ID3v2 tags. */
  open(input: ByteInput, context: JobContext): Awaitable<MediaSource>;
}

export type SampleFormat = 'u8' | 's16' | 's24' | 's32' | 'f32' | 'f64';

export interface TargetOptions {
  readonly tags?: Tags;
  /** For MP4. */
  readonly metadata?: MovieMetadata;
  /** Writes MP4 in fragments even where the sink can seek. */
  readonly fragmented?: boolean;
}

/** A container that can be written. */
export interface OutputFormat {
  /** What `format` and `--format` call it. */
  readonly name: string;
  /** File extensions, without the dot. */
  readonly extensions: readonly string[];
  readonly mimeType: string;
  /** The `InputFormat` that reads it. Between two containers of one kind, packets are copied. */
  readonly kind: string;
  /** Whether it holds more than one track. */
  readonly multitrack?: boolean;
  /** Whether it can state where the sound starts and ends inside its packets, so a cut can be copied. */
  statesTrim?(track: Track): boolean;
  /** The codec that `source` becomes when the caller names none. */
  codecFor(source: AudioTrack): string;
  /** Whether it can hold the track's packets as they are. */
  holds(track: Track): boolean;
  create(sink: ByteSink, options: TargetOptions, context: JobContext): Awaitable<MediaTarget>;
}

export interface EncoderOptions {
  /** Bits per second, over all channels. */
  readonly bitrate?: number;
  /** Variable bitrate, from 0 to 10 (best). */
  readonly quality?: number;
  /** For lossless codecs. */
  readonly sampleFormat?: SampleFormat;
  /** Adds triangular dither when samples are rounded to 24 bits or fewer. */
  readonly dither?: boolean;
  /** The most threads to use. The output is the same for any number. */
  readonly threads?: number;
  /** Holds sound back as briefly as it can. */
  readonly lowLatency?: boolean;
}

/** A codec's two halves. Each imports its code when it is called. */
export interface Codec {
  /** As in `Track.codec`. */
  readonly name: string;
  /** Whether it keeps every bit, and so takes a `sampleFormat`. */
  readonly lossless?: boolean;
  /** `Track.preroll`, for a track whose container does not state it. Without this method it is 0. */
  preroll?(track: AudioTrack): number;
  /** Whether the track may decode to another rate or channel count than it states, as HE-AAC can. */
  hidesFormat?(track: AudioTrack): boolean;
  createDecoder?(): Awaitable<Decoder>;
  createEncoder?(options: EncoderOptions): Awaitable<Encoder>;
}
