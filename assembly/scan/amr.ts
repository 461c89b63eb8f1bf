import { Scan } from './state';

/** Bytes by frame type, 0 if reserved: narrowband (3GPP TS 26.101 Table 1a), then wideband (TS 26.201). */
// prettier-ignore
const FRAME_SIZES = memory.data<u8>([
  13, 14, 16, 18, 20, 21, 27, 32, 6, 7, 6, 6, 0, 0, 0, 1,
  18, 24, 33, 37, 41, 47, 51, 59, 61, 6, 0, 0, 0, 0, 1, 1,
]);

const LARGEST_FRAME = 61;
/** A header is one byte, and a tenth of all bytes look like one, so it takes many to prove sync. */
const CONFIRMATIONS = 8;
/** Less than the lookahead leaves after the confirming frames, so only the file's own end is ever this near. */
const UNFILLED_BYTES: usize = 128;
const PADDING_BITS = 0x83;
const GOOD_QUALITY = 0x04;

const NARROWBAND_MAGIC: u64 = 0x0a524d412123; // #!AMR\n
const WIDEBAND_MAGIC: u64 = 0x42572d524d412123; // #!AMR-WB

/**
 * The storage format of RFC 4867 §5. The methods are described in scanner.ts. `spare` is 16 in a wideband
 * stream and 0 in a narrowband one; `memo` has a bit for each frame type and quality seen so far.
 */
@unmanaged
export class AmrFraming extends Scan {
  /** A tag must be seen whole to be known, and it may follow the confirming frames. */
  @inline lookahead(): usize {
    return (CONFIRMATIONS + 2) * LARGEST_FRAME + 128;
  }


  @inline confirmations(): i32 {
    return CONFIRMATIONS;
  }


  @inline headerBytes(): usize {
    return 1;
  }


  @inline frameSize(at: usize): usize {
    const header = <u32>load<u8>(at);
    const size = <usize>load<u8>(FRAME_SIZES + this.spare + ((header >> 3) & 15));
    return header & PADDING_BITS || !header ? this.oddFrameSize(at, size) : size;
  }

  /** 1 for narrowband, 17 for wideband. */
  @inline signatureOf(_at: usize): i32 {
    return this.spare + 1;
  }


  @inline familiar(at: usize): bool {
    return (this.memo & this.kindOf(at)) != 0;
  }


  @inline mayResume(at: usize, size: usize): bool {
    return (
      this.familiar(at) || (load<u8>(at) == load<u8>(at + size) && (load<u8>(at) & 0x87) == GOOD_QUALITY)
    );
  }


  @inline mayStart(first: v128, second: v128): v128 {
    const header = i8x16.eq(v128.and(first, i8x16.splat(0x07)), i8x16.splat(<i8>GOOD_QUALITY));
    return v128.or(header, v128.and(i8x16.eq(first, i8x16.splat(0x23)), i8x16.eq(second, i8x16.splat(0x21))));
  }

  /** Files joined end to end repeat the magic. */
  @inline markerSize(at: usize, end: usize): usize {
    const bytes = load<u64>(at);
    if (at + 6 <= end && (bytes & 0xffffffffffff) == NARROWBAND_MAGIC) return 6;
    return at + 9 <= end && bytes == WIDEBAND_MAGIC && load<u8>(at, 8) == 0x0a ? 9 : 0;
  }


  @inline passMarker(at: usize): void {
    if (load<u8>(at) != 0x23) return;
    const variant: u32 = load<u64>(at) == WIDEBAND_MAGIC ? 16 : 0;
    if (variant != this.spare) this.memo = 0;
    this.spare = variant;
  }

  /** Padding bits are cleared, because stricter readers refuse them. */
  @inline accept(at: usize): usize {
    this.memo |= this.kindOf(at);
    store<u8>(at, load<u8>(at) & ~PADDING_BITS);
    return 0;
  }


  @inline repeats(at: usize, size: usize): bool {
    const header = load<u8>(at - size);
    return header != 0 && load<u8>(at) == header && load<u8>(at + size) == header;
  }


  @inline samplesOf(_at: usize): u32 {
    return this.spare ? 320 : 160;
  }


  @inline private kindOf(at: usize): u32 {
    return 1 << (((<u32>load<u8>(at)) >> 2) & 31);
  }

  /**
   * A zero header is a damaged frame of the lowest rate. A run of zeros is filler, unless it is the file's last
   * few frames, which a recorder had no time to fill. The top bit is left set by tools that dump RTP payloads,
   * so it is believed in a frame of good quality.
   */
  private oddFrameSize(at: usize, size: usize): usize {
    const header = load<u8>(at);
    if (header == 0) return load<u64>(at, 1) || this.windowEnd - at <= UNFILLED_BYTES ? size : 0;
    return (header & 0x07) == GOOD_QUALITY ? size : 0;
  }
}
