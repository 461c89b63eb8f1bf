import { Scan } from './state';

const LARGEST_FRAME = 8191;
const CONFIRMATIONS = 3;

/** adts_frame, ISO/IEC 14496-3 §1.A.2.2. The methods are described in scanner.ts. */
@unmanaged
export class AdtsFraming extends Scan {

  @inline lookahead(): usize {
    return (CONFIRMATIONS + 2) * LARGEST_FRAME;
  }


  @inline confirmations(): i32 {
    return CONFIRMATIONS;
  }


  @inline headerBytes(): usize {
    return 7;
  }


  @inline frameSize(at: usize): usize {
    const header = bswap(load<u64>(at));
    const synced = ((header >> 48) & 0xfff6) == 0xfff0; // syncword, and layer 0
    const samplingIndex = (header >> 42) & 15;
    const size = <usize>((header >> 21) & 0x1fff);
    return synced && samplingIndex < 13 && size > this.sizeOfHeader(at) ? size : 0;
  }

  /** Bit 16, then profile, sampling_frequency_index, a zero and channel_configuration, as in bytes 2 and 3. */
  @inline signatureOf(at: usize): i32 {
    return 0x10000 | ((<i32>bswap(load<u16>(at, 2))) & 0xfdc0);
  }


  @inline familiar(at: usize): bool {
    return this.signatureOf(at) == this.signature;
  }


  @inline mayResume(_at: usize, _size: usize): bool {
    return true;
  }


  @inline mayStart(first: v128, second: v128): v128 {
    const syncAndLayer = v128.and(second, i8x16.splat(<i8>0xf6));
    return v128.and(i8x16.eq(first, i8x16.splat(-1)), i8x16.eq(syncAndLayer, i8x16.splat(<i8>0xf0)));
  }


  @inline markerSize(_at: usize, _end: usize): usize {
    return 0;
  }


  @inline passMarker(_at: usize): void {}

  /** A frame of several blocks keeps its header, which says where they are. */
  @inline accept(at: usize): usize {
    return this.samplesOf(at) > 1024 ? 0 : this.sizeOfHeader(at);
  }


  @inline repeats(_at: usize, _size: usize): bool {
    return false;
  }


  @inline samplesOf(at: usize): u32 {
    return (((<u32>load<u8>(at, 6)) & 3) + 1) << 10;
  }


  @inline private sizeOfHeader(at: usize): usize {
    return load<u8>(at, 1) & 1 ? 7 : 9; // protection_absent
  }
}
