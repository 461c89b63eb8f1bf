import { frameCount, type PcmBlock } from '../pipeline/pcm.js';

const LENGTH = 8192;

export interface EvenBlocks {
  /** The blocks that this one completes, each lent until the next. */
  add(block: PcmBlock): Generator<Float32Array[]>;
  rest(): Float32Array[][];
}

/**
 * Recuts sound into blocks of one length, for libraries whose output depends on how they are fed. They also trust
 * their input, so NaN becomes silence and wild samples are clamped.
 */
export function evenBlocks(): EvenBlocks {
  let rows: Float32Array[] = [];
  let filled = 0;
  return {
    *add(block) {
      if (rows.length === 0) rows = block.channels.map(() => new Float32Array(LENGTH));
      for (let from = 0; from < frameCount(block);) {
        const count = Math.min(frameCount(block) - from, LENGTH - filled);
        rows.forEach((row, channel) =>
          copyTamed(block.channels[channel].subarray(from, from + count), row.subarray(filled)),
        );
        from += count;
        filled = (filled + count) % LENGTH;
        if (filled === 0) yield rows;
      }
    },
    rest: () => (filled > 0 ? [rows.map((row) => row.subarray(0, filled))] : []),
  };
}

function copyTamed(from: Float32Array, to: Float32Array): void {
  for (let i = 0; i < from.length; i++)
    to[i] = Math.abs(from[i]) <= 2 ? from[i] : 2 * Math.sign(from[i] || 0);
}
