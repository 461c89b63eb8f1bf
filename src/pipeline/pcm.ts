/** The shape of decoded sound. */
export interface PcmFormat {
  readonly sampleRate: number;
  readonly channels: number;
}

/**
 * Planar float samples, nominally from -1 to 1, lent until the next call on the stage that made them.
 * Channels are in WAV order: mono; L R; L R C; L R BL BR; L R C BL BR; L R C LFE BL BR;
 * L R C LFE BC SL SR; L R C LFE BL BR SL SR.
 */
export interface PcmBlock {
  readonly sampleRate: number;
  /** An array for each channel, all of one length. */
  readonly channels: readonly Float32Array[];
}

/** Frames in a block that our stages make, so that it stays in the L2 cache. They take any length. */
export const BLOCK_FRAMES = 32768;

export const frameCount = (block: PcmBlock): number => block.channels[0].length;

export const formatOf = (block: PcmBlock): PcmFormat => ({
  sampleRate: block.sampleRate,
  channels: block.channels.length,
});

/** Frames `from` up to `to` of a block, sharing its memory. */
export const sliceBlock = (block: PcmBlock, from: number, to: number): PcmBlock => ({
  sampleRate: block.sampleRate,
  channels: block.channels.map((samples) => samples.subarray(from, to)),
});

export const hasFormat = (block: PcmBlock, { sampleRate, channels }: PcmFormat): boolean =>
  block.sampleRate === sampleRate && block.channels.length === channels;

/** Whether a caller's value has arrays of one length, each of one of `kinds`. They may be from another realm. */
export const isBlock = (value: unknown, kinds = ['Float32Array']): value is PcmBlock => {
  const channels = (value as PcmBlock | undefined)?.channels;
  return (
    Array.isArray(channels) &&
    channels.length > 0 &&
    channels.every(
      (samples) => kinds.includes(samples?.[Symbol.toStringTag]) && samples.length === channels[0].length,
    )
  );
};

/** A copy that outlives the loan. */
export const cloneBlock = ({ sampleRate, channels }: PcmBlock): PcmBlock => ({
  sampleRate,
  channels: channels.map((samples) => samples.slice()),
});

/** `frames` of silence, in blocks. */
export function* silence({ sampleRate, channels }: PcmFormat, frames: number): Generator<PcmBlock> {
  for (let left = frames; left > 0; left -= BLOCK_FRAMES) {
    const length = Math.min(left, BLOCK_FRAMES);
    yield { sampleRate, channels: Array.from({ length: channels }, () => new Float32Array(length)) };
  }
}
