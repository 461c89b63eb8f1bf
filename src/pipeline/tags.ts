/** A picture stored with the sound. */
export interface Cover {
  mimeType: string;
  data: Uint8Array;
}

/** A named stretch of the file, in seconds. */
export interface Chapter {
  title: string;
  start: number;
  end: number;
}

/** What a file says about itself. A target writes those that its container can hold. */
export interface Tags {
  title?: string;
  artist?: string;
  album?: string;
  albumArtist?: string;
  composer?: string;
  /** As the file has it: `2024`, or `2024-05-17`. */
  date?: string;
  /** `3`, or `3/12`. */
  track?: string;
  /** `1`, or `1/2`. */
  disc?: string;
  genre?: string;
  comment?: string;
  copyright?: string;
  lyrics?: string;
  /** ISO 6709, such as `+48.8584+002.2945/`. */
  location?: string;
  cover?: Cover;
  chapters?: Chapter[];
}

/** A value under a key of MP4's `mdta` list. A number is stored as a 32-bit float; `type` is a well-known type's code. */
export type MetadataValue = string | number | { readonly type: number; readonly data: Uint8Array };

/** What an MP4 says of a recording, beside its tags. */
export interface MovieMetadata {
  readonly created?: Date;
  readonly modified?: Date;
  /** The frames a second at which slow motion was captured. */
  readonly captureRate?: number;
  /** The parts that a Samsung phone plays slowly, in seconds. They are read, and never written. */
  readonly slowMotion?: readonly { readonly start: number; readonly end: number; readonly divisor: number }[];
  readonly entries?: Readonly<Record<string, MetadataValue>>;
  readonly xmp?: string | Uint8Array;
}

/** The tags that are plain text. */
export const TEXT_TAGS = [
  'title',
  'artist',
  'album',
  'albumArtist',
  'composer',
  'date',
  'track',
  'disc',
  'genre',
  'comment',
  'copyright',
  'lyrics',
  'location',
] as const satisfies readonly (keyof Tags)[];

export type TextTag = (typeof TEXT_TAGS)[number];

const IMAGE_SIGNATURES = {
  jpeg: /^\xff\xd8\xff/,
  png: /^\x89PNG/,
  gif: /^GIF8/,
  bmp: /^BM/,
  webp: /^RIFF....WEBP/s,
};

/** A picture's MIME type, by its content: tags often mislabel it. */
export function imageType(data: Uint8Array): string | undefined {
  const head = String.fromCharCode(...data.subarray(0, 12));
  const found = Object.entries(IMAGE_SIGNATURES).find(([, signature]) => signature.test(head));
  return found && `image/${found[0]}`;
}
