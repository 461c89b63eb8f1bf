import { SyncframeError } from './error.js';

/** Bounds on what an input may ask of a job. The defaults are well above anything that an ordinary file needs. */
export interface Limits {
  readonly tracks: number;
  readonly channels: number;
  readonly sampleRate: number;
  /** A `moov`, a fragment's header, or any other index that is read whole. */
  readonly indexBytes: number;
  /** Packets in one track's index. */
  readonly indexedPackets: number;
  /** One tag, cover or header. */
  readonly tagBytes: number;
  readonly packetBytes: number;
  /** Kept in memory from an input that cannot seek, such as an MP4 on a pipe with its `moov` last. */
  readonly retainedBytes: number;
  /** What `decode` returns, over all channels. */
  readonly decodedSamples: number;
  readonly playlistBytes: number;
  readonly playlistFiles: number;
  /** Playlists inside one another. */
  readonly nesting: number;
}

const DEFAULTS: Limits = {
  tracks: 1024,
  channels: 64,
  sampleRate: 768_000,
  indexBytes: 1 << 29,
  indexedPackets: 1 << 26,
  tagBytes: 1 << 28,
  packetBytes: 1 << 27,
  retainedBytes: 1 << 30,
  decodedSamples: 2 ** 31,
  playlistBytes: 1 << 26,
  playlistFiles: 1_000_000,
  nesting: 8,
};

export const LIMIT_NAMES = /* @__PURE__ */ Object.keys(DEFAULTS);

export const limitsOf = ({ limits = {} }: { readonly limits?: Partial<Limits> }): Limits => ({
  ...DEFAULTS,
  ...Object.fromEntries(Object.entries(limits).filter(([, value]) => value !== undefined)),
});

/** Throws if `count` is over a limit. `found` says what has so many, with `#` for the number. */
export function checkLimit(limits: Limits, name: keyof Limits, count: number, found: string): void {
  if (count > limits[name])
    throw new SyncframeError(
      'limit',
      `${found.replace('#', String(count))}; limits.${name} is ${limits[name]}.`,
    );
}

/** What the stages can take, whatever the limits. */
export const CAPACITY = {
  channels: 1024,
  sampleRate: 1 << 24,
  rendererChannels: 64,
  resampling: [1000, 768_000],
} as const;
