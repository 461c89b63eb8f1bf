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
