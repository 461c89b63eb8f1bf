/** Bounds on what an input may ask of us, each well above anything that an ordinary file needs. */
export const LIMITS = {
  tracks: 1024,
  channels: 64,
  minSampleRate: 1000,
  maxSampleRate: 768_000,
  /** Boxes or elements inside one another. */
  nesting: 32,
  /** A `moov`, a fragment's header, or any other index that is read whole. */
  indexBytes: 1 << 29,
  /** Packets in one track's index. */
  indexedPackets: 1 << 26,
  tagBytes: 1 << 28,
  playlistBytes: 1 << 26,
  playlistFiles: 1_000_000,
  playlistNesting: 8,
  packetBytes: 1 << 27,
  /** Kept in memory from an input that cannot seek, such as an MP4 on a pipe with its `moov` last. */
  retainedBytes: 1 << 30,
};

export type Limits = Readonly<typeof LIMITS>;
