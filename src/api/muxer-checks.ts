// What `Mp4Muxer` takes, and the errors for anything else.
import { SyncframeError } from '../error.js';
import { AUXILIARY_KINDS } from '../formats/mp4/auxiliary-layout.js';
import type { Mp4Options } from '../formats/mp4/format.js';
import { asBytes } from '../io/streams.js';
import type { MovieMetadata } from '../pipeline/tags.js';
import type { AudioTrack, DataTrack, Track, VideoTrack } from '../pipeline/track.js';
import { checkOptions } from './check-options.js';

export interface Mp4MuxerOptions extends Omit<Mp4Options, 'fragmented'> {
  /** The brand, and with it the codecs that are allowed. `mp4` by default. */
  readonly format?: 'mp4' | 'm4a' | '3gp';
  /** `copy`, the default, frees a buffer as the call returns. With `borrow`, leave it alone until the call settles. */
  readonly buffers?: 'copy' | 'borrow';
  /** How long a track's last sample is, if nothing says: as the one before (`repeat`, the default), or `zero`. */
  readonly lastDuration?: 'repeat' | 'zero';
}

type Given<T extends Track, Optional extends keyof T = never> = Omit<T, 'timescale' | 'config' | Optional> &
  Partial<Pick<T, 'timescale' | Optional>> & { readonly config?: ArrayBufferView | ArrayBuffer };

/** A `Track`, in which `timescale` may be left out: it is then the sample rate, or 90,000. */
export type MuxerTrack = Given<AudioTrack> | Given<VideoTrack, 'rotation'> | Given<DataTrack, 'codec'>;

const CHOICES: Record<string, readonly unknown[]> = {
  format: ['mp4', 'm4a', '3gp'],
  layout: ['moov-first', 'moov-last', 'fragmented'],
  buffers: ['copy', 'borrow'],
  lastDuration: ['repeat', 'zero'],
  checkpoints: [true, false],
  batching: [true, false],
};
const OTHER_OPTIONS = ['fragmentDuration', 'auxiliary', 'tags', 'metadata'];
const VIDEO_TIMESCALE = 90_000;

function demand(isRight: unknown, name: string, value: unknown, expected: string): void {
  if (isRight) return;
  throw new SyncframeError(
    'invalid-option',
    `${name} is ${typeof value === 'string' ? JSON.stringify(value) : String(value)}; expected ${expected}.`,
  );
}

const demandOneOf = (name: string, value: unknown, choices: readonly unknown[]): void =>
  demand(value === undefined || choices.includes(value), name, value, `one of ${choices.join(', ')}`);

export function checkMetadata({ created, modified, captureRate, entries = {}, xmp }: MovieMetadata): void {
  for (const [name, date] of Object.entries({ created, modified }))
    demand(date === undefined || (date instanceof Date && !isNaN(+date)), name, date, 'a Date');
  demand(
    captureRate === undefined || (typeof captureRate === 'number' && captureRate > 0),
    'captureRate',
    captureRate,
    'frames a second',
  );
  demand(
    xmp === undefined || typeof xmp === 'string' || xmp instanceof Uint8Array,
    'xmp',
    xmp,
    'text or a Uint8Array',
  );
  for (const [key, value] of Object.entries(entries))
    demand(
      typeof value === 'string' || typeof value === 'number' || value?.data instanceof Uint8Array,
      `the entry ${JSON.stringify(key)}`,
      value,
      'text, a number or { type, data }',
    );
}

export function checkMuxerOptions(options: Mp4MuxerOptions): void {
  const { fragmentDuration = 1, auxiliary, tags, metadata = {}, checkpoints, layout } = options;
  for (const [name, value] of Object.entries(options)) {
    demandOneOf('an option', name, [...Object.keys(CHOICES), ...OTHER_OPTIONS]);
    if (Object.hasOwn(CHOICES, name)) demandOneOf(name, value, CHOICES[name]);
  }
  demand(
    fragmentDuration > 0 && fragmentDuration < Infinity,
    'fragmentDuration',
    fragmentDuration,
    'seconds, more than 0',
  );
  demand(
    !checkpoints || layout !== 'moov-first',
    'layout',
    layout,
    'moov-last or fragmented, since moving the media would not survive a crash',
  );
  demandOneOf('auxiliary.box', auxiliary?.box, ['axte', 'edvd']);
  checkOptions({ tags }, ['tags']);
  checkMetadata(metadata);
}

/** Fills in the defaults of track `index`. */
export function completeTrack(given: MuxerTrack, index: number): Track {
  const demandWhole = (name: string, value: number | undefined, most: number): void =>
    demand(
      Number.isInteger(value) && value! >= 1 && value! <= most,
      `track ${index}: ${name}`,
      value,
      `a whole number from 1 to ${most}`,
    );
  demandOneOf(`track ${index}: type`, given?.type ?? null, ['audio', 'video', 'text', 'metadata']);
  demandOneOf(`track ${index}: auxiliary`, given.auxiliary, AUXILIARY_KINDS);
  if (given.type === 'audio') {
    demandWhole('sampleRate', given.sampleRate, 768_000);
    demandWhole('channels', given.channels, 255);
  } else if (given.type === 'video') {
    demandWhole('width', given.width, 0xffff);
    demandWhole('height', given.height, 0xffff);
    demandOneOf(`track ${index}: rotation`, given.rotation, [0, 90, 180, 270]);
  } else if (!given.mp4) {
    demand(
      typeof given.mimeType === 'string',
      `track ${index}: mimeType`,
      given.mimeType,
      'what its samples are, such as application/json',
    );
  }
  const { timescale = given.type === 'audio' ? given.sampleRate : VIDEO_TIMESCALE, codec = 'mett' } = given;
  demandWhole('timescale', timescale, 0xffffffff);
  const config = given.config && asBytes(given.config);
  demand(!given.config || config, `track ${index}: config`, given.config, 'bytes');
  return {
    ...given,
    ...(given.type === 'video' && { rotation: given.rotation ?? 0 }),
    codec,
    timescale,
    config: config && new Uint8Array(config),
  } as Track;
}
