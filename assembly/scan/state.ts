/** One stream's scan. src/formats/syncframes/scanner.ts reads these fields by position. */
@unmanaged
export class Scan {
  // Carried from one window to the next.
  /** Whether the next byte directly follows a frame, a tag or the start of the file. */
  locked: i32;
  /** The header fields that are fixed within a stream; 0 before the first frame. */
  signature: i32;
  /** For the framing's own use. */
  memo: u32;
  spare: u32;

  // The columns to fill, `capacity` rows each.
  capacity: i32;
  offsets: usize;
  sizes: usize;
  samples: usize;

  // What one window gave. Its frames all have one signature.
  count: i32;
  /** Where the next window starts. It may be past this one's end, after a long tag. */
  consumed: u32;
  junkBytes: u32;
  /** Bytes of a frame that the end of the file cut off. */
  cutBytes: u32;
  payloadBytes: u32;
  totalSamples: u32;

  /** Where the window being scanned ends. */
  windowEnd: usize;
}
