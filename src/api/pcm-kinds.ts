import { SyncframeError } from '../error.js';
import { isBlock, type PcmFormat } from '../pipeline/pcm.js';

/** What is read of a Web Audio `AudioBuffer`. */
export interface AudioBufferLike {
  readonly sampleRate: number;
  readonly numberOfChannels: number;
  getChannelData(channel: number): Float32Array;
}

/** An array for each channel, as `decode` gives. */
export interface PlanarPcm {
  readonly sampleRate: number;
  readonly channels: readonly (Float32Array | Int16Array)[];
}

/** Interleaved samples with no header. */
export interface RawPcm<Data = unknown> extends PcmFormat {
  /** Any other kind of input, such as an `Int16Array`, a stream or a path. */
  readonly data: Data;
  /** `u8`, `s16`, `s24`, `s32`, `f32`, `f64`, `alaw` or `mulaw`, with `be` after it if big-endian. By default, that of a typed array. */
  readonly sampleFormat?: string;
}

/** The arrays of an `AudioBuffer` or of planar PCM. Throws `invalid-option` if they do not make sound. */
export function planesOf(sound: AudioBufferLike | PlanarPcm): PlanarPcm['channels'] {
  const planes =
    typeof (sound as AudioBufferLike)?.getChannelData === 'function'
      ? Array.from({ length: (sound as AudioBufferLike).numberOfChannels }, (_, i) =>
          (sound as AudioBufferLike).getChannelData(i),
        )
      : (sound as PlanarPcm)?.channels;
  if (isBlock({ channels: planes }, ['Float32Array', 'Int16Array'])) return planes;
  throw new SyncframeError(
    'invalid-option',
    'channels must be an array of Float32Arrays or Int16Arrays, all of one length.',
  );
}
