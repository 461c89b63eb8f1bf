import { LARGEST_FRAME, WholeFrames } from './whole-frames';

/** By frame_rate_index. Those of 29.97, 59.94 and 119.88 frames a second are at five times the rate, to be whole. */
const FRAME_SAMPLES = memory.data<u16>([
  2002, 2000, 1920, 8008, 1600, 1001, 1000, 960, 4004, 800, 480, 2002, 400, 2048,
]);


@inline
function sizeOfHeader(at: usize): usize {
  return load<u16>(at, 2) == 0xffff ? 7 : 4;
}

/** fs_index and frame_rate_index, from ac4_toc. */
function ratesOf(at: usize): u32 {
  let bits = bswap(load<u64>(at + sizeOfHeader(at)));
  bits <<= bits >> 62 == 3 ? 15 : 12; // bitstream_version, sequence_counter
  bits <<= bits >> 63 == 0 ? 1 : (bits >> 60) & 7 ? 6 : 4; // wait_frames, br_code
  return <u32>(bits >> 59);
}

/** ac4_syncframe, ETSI TS 103 190-1 Annex G. The methods are described in scanner.ts. */
@unmanaged
export class Ac4Framing extends WholeFrames {
  frameSize(at: usize): usize {
    if ((load<u16>(at) & 0xfeff) != 0x40ac || (ratesOf(at) & 15) > 13) return 0;
    const raw = sizeOfHeader(at) == 7 ? bswap(load<u32>(at, 4)) >> 8 : <u32>bswap(load<u16>(at, 2));
    const size = sizeOfHeader(at) + raw + 2 * (load<u8>(at, 1) & 1); // crc_word
    return raw >= 4 && size <= LARGEST_FRAME ? size : 0;
  }

  /** Bit 8, then fs_index and frame_rate_index. */
  @inline signatureOf(at: usize): i32 {
    return 0x100 | ratesOf(at);
  }


  @inline familiar(at: usize): bool {
    return this.signatureOf(at) == this.signature;
  }


  @inline mayResume(_at: usize, _size: usize): bool {
    return true;
  }


  @inline mayStart(first: v128, second: v128): v128 {
    return v128.and(
      i8x16.eq(first, i8x16.splat(<i8>0xac)),
      i8x16.eq(v128.or(second, i8x16.splat(1)), i8x16.splat(0x41)),
    );
  }


  @inline samplesOf(at: usize): u32 {
    return load<u16>(FRAME_SAMPLES + 2 * (ratesOf(at) & 15));
  }
}
