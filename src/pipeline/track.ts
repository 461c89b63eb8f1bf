import { SyncframeError } from '../error.js';
import { CAPACITY } from '../limits.js';

/** What a track of Android's editable-video format is to the main picture. */
export type AuxiliaryKind = 'original' | 'linear-depth' | 'inverse-depth' | 'depth-metadata';

/** @internal An MP4 track's own description, so that a copy loses nothing of it. */
export interface Mp4Description {
  readonly handler: string;
  /** Whole boxes: the sample entry, and `vmhd` or its like. */
  readonly entry: Uint8Array;
  readonly mediaHeader: Uint8Array;
  /** The matrix, width and height of `tkhd`, and the rotation that they come to. */
  readonly geometry: Uint8Array;
  readonly rotation: number;
}

/** What every track has. Times are whole ticks, `timescale` to the second. */
interface TrackBase {
  /**
   * `aac`, `amr-nb`, `amr-wb`, `pcm-s16le`, `h264`… A codec that we do not know keeps the container's
   * own name for it.
   */
  readonly codec: string;
  readonly timescale: number;
  /**
   * The exact length, when known: the track runs from tick 0 to here. Packets may reach outside that
   * range (an encoder's delay and padding, the pre-roll of a cut); what is outside is never presented.
   */
  readonly duration?: number;
  /** The length that the container claims, when `duration` is unknown. Nothing is cut by it. */
  readonly durationHint?: number;
  /** How long after the file's start tick 0 is presented. It keeps tracks in sync, and is not silence. */
  readonly startOffset?: number;
  /** How many packets there are, or about how many at most. A target reserves its index from it. */
  readonly packetCount?: number;
  /** Mean bits per second. */
  readonly bitrate?: number;
  /** The codec's set-up bytes, such as an AudioSpecificConfig. */
  readonly config?: Uint8Array;
  /** How many ticks before a cut its packets must start for the sound at the cut to be right. */
  readonly preroll?: number;
  /** ISO 639-2. */
  readonly language?: string;
  /** Whether the container marks this as the track to play. */
  readonly default?: boolean;
  /** Why the packets cannot be copied as one stream, such as "its sample rate changes at 1.04 s". */
  readonly copyObstacle?: string;
  /** The indexes of the tracks that it refers to, by MP4's kind of reference: `{ cdsc: [0] }` describes track 0. */
  readonly references?: Readonly<Record<string, readonly number[]>>;
  /** Set for a track that players do not see. */
  readonly auxiliary?: AuxiliaryKind;
  /** MP4 lists tracks by this, lowest first, then in the order added. 0 by default. */
  readonly sortKey?: number;
  /** @internal */
  readonly mp4?: Mp4Description;
}

export interface AudioTrack extends TrackBase {
  readonly type: 'audio';
  readonly sampleRate: number;
  readonly channels: number;
  /** Bits in a sample, for lossless codecs. */
  readonly bitDepth?: number;
  /** Whether E-AC-3 carries Dolby Atmos objects. */
  readonly atmos?: boolean;
}

/** Code points of ISO/IEC 23091-2: BT.709 is 1, 1, 1, and HDR10 is 9, 16, 9. */
export interface VideoColor {
  readonly primaries: number;
  readonly transfer: number;
  readonly matrix: number;
  readonly fullRange?: boolean;
}

/** SMPTE ST 2086. Colours are CIE 1931 `[x, y]`, and luminances cd/m². */
export interface MasteringDisplay extends Readonly<
  Record<'red' | 'green' | 'blue' | 'white', readonly [number, number]>
> {
  readonly maxLuminance: number;
  readonly minLuminance: number;
}

export interface VideoTrack extends TrackBase {
  readonly type: 'video';
  readonly width: number;
  readonly height: number;
  /** Degrees clockwise: 0, 90, 180 or 270. */
  readonly rotation: number;
  /** A pixel's width and height, where it is not square. */
  readonly pixelAspect?: readonly [number, number];
  readonly color?: VideoColor;
  readonly masteringDisplay?: MasteringDisplay;
  /** MaxCLL and MaxFALL, in cd/m². */
  readonly contentLight?: { readonly maxContent: number; readonly maxFrameAverage: number };
}

/** Subtitles or timed metadata. */
export interface DataTrack extends TrackBase {
  readonly type: 'text' | 'metadata';
  /** What each sample of timed metadata is, such as `application/json`. */
  readonly mimeType?: string;
}

/** One stream of packets, described without reference to its container. */
export type Track = AudioTrack | VideoTrack | DataTrack;

/** Throws unless a header's rate and channel count are ones that sound can have. */
export function checkSoundFormat({
  sampleRate,
  channels,
}: Pick<AudioTrack, 'sampleRate' | 'channels'>): void {
  if (!(sampleRate >= 1 && channels >= 1)) {
    throw new SyncframeError('malformed', `its header gives ${channels} channels at ${sampleRate} Hz.`);
  }
  if (sampleRate > CAPACITY.sampleRate || channels > CAPACITY.channels) {
    const limits = `the most are ${CAPACITY.channels} and ${CAPACITY.sampleRate} Hz`;
    throw new SyncframeError('limit', `it has ${channels} channels at ${sampleRate} Hz; ${limits}.`);
  }
}
