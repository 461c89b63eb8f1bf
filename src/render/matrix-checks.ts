import { SyncframeError } from '../error.js';
import { CAPACITY } from '../limits.js';
import type { ChannelMatrix } from './default-matrix.js';

const isChannelList = (list: unknown): list is unknown[] =>
  Array.isArray(list) && list.length >= 1 && list.length <= CAPACITY.rendererChannels;

const isGain = (gain: unknown): boolean => typeof gain === 'number' && Number.isFinite(Math.fround(gain));

function isMatrix(rows: unknown): boolean {
  if (!isChannelList(rows) || !isChannelList(rows[0])) return false;
  const width = rows[0].length;
  return [...rows].every((row) => isChannelList(row) && row.length === width && [...row].every(isGain));
}

export function checkMatrix(matrix: unknown): void {
  if (isMatrix(matrix)) return;
  throw new SyncframeError(
    'invalid-option',
    `matrix must have an array for each output channel, each with a finite gain for every input channel (${CAPACITY.rendererChannels} at most), such as [[0.5, 0.5]].`,
  );
}

export function checkMatrixWidth(matrix: ChannelMatrix, channels: number): void {
  if (matrix[0].length === channels) return;
  throw new SyncframeError(
    'invalid-option',
    `matrix has rows of length ${matrix[0].length}; expected ${channels}, a gain for each input channel.`,
  );
}
