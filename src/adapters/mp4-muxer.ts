// syncframe/mp4-muxer: sound for a file that the mp4-muxer package is writing. That package is not imported.
import { createDecoder, createEncoder } from '../api/codecs.js';
import type { EncodingOptions } from '../api/options.js';
import { chooseAudioTrack } from '../api/plan.js';
import { SyncframeError } from '../error.js';
import { cleanUp } from '../pipeline/failure.js';
import { Job, type JobOptions, type JobResult } from '../pipeline/job.js';
import { packetAt, type PacketBatch } from '../pipeline/packets.js';
import type { TimeRange } from '../pipeline/range.js';
import type { MediaSource, MediaTarget } from '../pipeline/stages.js';
import { TrackTransform } from '../pipeline/track-transform.js';
import type { AudioTrack, Track } from '../pipeline/track.js';
import { AudioRenderer } from '../render/audio-renderer.js';
import type { EffectOptions } from '../render/renderer-options.js';

/** What is used of mp4-muxer's `Muxer`. */
export interface ForeignMuxer {
  addAudioChunkRaw(
    data: Uint8Array,
    type: 'key',
    timestamp: number,
    duration: number,
    meta?: EncodedAudioChunkMetadata,
  ): void;
}

/** Writes one AAC or Opus track to a `Muxer` that was made with a matching `audio`. Its owner finalizes it. */
export class Mp4MuxerTarget implements MediaTarget {
  #track?: AudioTrack;
  /** The tick that becomes time 0. */
  #origin?: number;

  constructor(private readonly muxer: ForeignMuxer) {}

  addTrack(track: Track): number {
    if (this.#track || track.type !== 'audio' || !['aac', 'opus'].includes(track.codec))
      throw new SyncframeError(
        'unsupported',
        `mp4-muxer takes one track of AAC or Opus, not ${this.#track ? 'two' : track.codec}.`,
      );
    if (track.codec === 'opus' && track.channels > 2)
      throw new SyncframeError('unsupported', 'mp4-muxer cannot describe Opus with more than two channels.');
    this.#track = track;
    return 0;
  }

  write(_track: number, batch: PacketBatch): void {
    const { codec, sampleRate, channels: numberOfChannels, config: description, timescale } = this.#track!;
    const decoderConfig = {
      codec: codec === 'aac' ? 'mp4a.40.2' : codec,
      sampleRate,
      numberOfChannels,
      description,
    };
    for (let row = 0; row < batch.count; row++) {
      const [time, duration] = [batch.time[row], batch.duration[row]];
      // mp4-muxer writes no edit list. Opus states its delay in its config; AAC stays in step by losing its priming.
      if (codec === 'aac' && time + duration / 2 < 0) continue;
      const meta = this.#origin === undefined ? { decoderConfig } : undefined;
      this.#origin ??= time;
      const microseconds = (ticks: number): number => (ticks * 1e6) / timescale;
      this.muxer.addAudioChunkRaw(
        packetAt(batch, row).slice(),
        'key',
        microseconds(time - this.#origin),
        microseconds(duration),
        meta,
      );
    }
  }

  finish(): void {}
}

/** The first three are the muxer's own `audio` option. */
export interface AddAudioOptions
  extends TimeRange, JobOptions, EffectOptions, Pick<EncodingOptions, 'bitrate' | 'quality'> {
  readonly codec: 'aac' | 'opus';
  readonly sampleRate: number;
  readonly numberOfChannels: number;
  readonly track?: number;
}

/** Encodes the sound of `source`, from `openSource`, into the muxer's audio track, and closes the source. */
export async function addAudio(
  muxer: ForeignMuxer,
  source: MediaSource,
  options: AddAudioOptions,
): Promise<JobResult> {
  try {
    const { codec, numberOfChannels: channels, bitrate, quality, start, end } = options;
    const track = chooseAudioTrack(source.tracks, options.track);
    const stages = {
      decoder: await createDecoder(source.tracks[track]),
      renderer: new AudioRenderer({ ...options, channels }),
      encoder: await createEncoder(codec, { bitrate, quality }),
      target: new Mp4MuxerTarget(muxer),
    };
    return new Job([new TrackTransform({ source, track, start, end, ...stages })], options).run();
  } catch (failure) {
    await cleanUp(() => source.close?.());
    throw failure;
  }
}
