import { WholeFrames } from './whole-frames';


@inline
function hasMajorSync(at: usize): bool {
  return load<u32>(at, 4) == 0xba6f72f8;
}

/** The nibbles of a unit's header and substream directory, taken together, are all ones. */
function hasParity(at: usize, substreams: u32): bool {
  let sum = <u32>(load<u16>(at) ^ load<u16>(at, 2));
  for (at += 4; substreams > 0; substreams--, at += 2) {
    sum ^= load<u16>(at);
    if (load<u8>(at) & 0x80) sum ^= load<u16>((at += 2)); // extra_substream_word
  }
  sum ^= sum >> 8;
  return ((sum ^ (sum >> 4)) & 15) == 15;
}

/**
 * TrueHD's access units. Only those with a major sync say what the stream is, so `spare` keeps the signature of
 * the last one seen. The methods are described in scanner.ts.
 */
@unmanaged
export class TrueHdFraming extends WholeFrames {
  frameSize(at: usize): usize {
    const size = 2 * ((<usize>bswap(load<u16>(at))) & 0xfff);
    if (hasMajorSync(at)) return size > 32 && (load<u8>(at, 8) & 0x70) <= 0x20 ? size : 0;
    return size >= 8 && this.spare && hasParity(at, (this.spare >> 4) & 7) ? size : 0;
  }

  /** The 8-channel assignment from bit 8, the substreams, and the rate's code. */
  signatureOf(at: usize): i32 {
    if (hasMajorSync(at))
      this.spare =
        ((bswap(load<u32>(at, 8)) & 0x1fff) << 8) | 0x80 | (load<u8>(at, 20) & 0x70) | (load<u8>(at, 8) >> 4);
    return this.spare;
  }


  @inline familiar(at: usize): bool {
    return this.signatureOf(at) == this.signature;
  }


  @inline mayResume(at: usize, _size: usize): bool {
    return hasMajorSync(at);
  }

  /** A major sync is four bytes into its unit, so the last four places cannot be ruled out. */
  @inline mayStart(first: v128, _second: v128): v128 {
    const marks = i8x16.eq(first, i8x16.splat(<i8>0xf8));
    return v128.shuffle<u32>(marks, i8x16.splat(-1), 1, 2, 3, 4);
  }


  @inline samplesOf(_at: usize): u32 {
    return 40 << (this.signature & 7);
  }
}
