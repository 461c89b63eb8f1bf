import { SyncframeError } from '../error.js';
import { LIMITS } from '../limits.js';

/** What an `AudioRenderer` makes. Whatever is left out stays the input's, or the nearest that the codec takes. */
export interface AudioRendererOptions {
  /** The output's rate: a whole number of hertz from 1,000 to 768,000. */
  readonly sampleRate?: number;
  /** The output's channel count, from 1 to 64. Downmixes follow ITU-R BS.775, scaled so that they cannot clip. */
  readonly channels?: number;
  /** Your own mix: a row for each output channel, with a linear gain for each input channel. It is not scaled. */
  readonly matrix?: readonly (readonly number[])[];
}

function checkWhole(name: string, value: number | undefined, least: number, most: number): void {
  if (value === undefined || (Number.isInteger(value) && value >= least && value <= most)) return;
  const found = typeof value === 'string' ? `"${value}"` : String(value);
  throw new SyncframeError(
    'invalid-option',
    `${name} is ${found}; expected a whole number from ${least} to ${most}.`,
  );
}

const isChannelList = (list: unknown): list is unknown[] =>
  Array.isArray(list) && list.length >= 1 && list.length <= LIMITS.channels;

const isGain = (gain: unknown): boolean => typeof gain === 'number' && Number.isFinite(Math.fround(gain));

function isMatrix(rows: unknown): boolean {
  if (!isChannelList(rows) || !isChannelList(rows[0])) return false;
  const width = rows[0].length;
  return [...rows].every((row) => isChannelList(row) && row.length === width && [...row].every(isGain));
}

/** Throws `invalid-option` for anything that no input could make right. */
export function checkRendererOptions({ sampleRate, channels, matrix }: AudioRendererOptions): void {
  checkWhole('sampleRate', sampleRate, LIMITS.minSampleRate, LIMITS.maxSampleRate);
  checkWhole('channels', channels, 1, LIMITS.channels);
  if (matrix === undefined) return;
  if (!isMatrix(matrix)) {
    throw new SyncframeError(
      'invalid-option',
      `matrix must have an array for each output channel, each with a finite gain for every input channel (${LIMITS.channels} at most), such as [[0.5, 0.5]].`,
    );
  }
  if (channels !== undefined && channels !== matrix.length) {
    throw new SyncframeError(
      'invalid-option',
      `channels is ${channels}, but matrix makes ${matrix.length}. Leave channels out.`,
    );
  }
}
