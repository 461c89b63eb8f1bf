import { LARGEST_FRAME, WholeFrames } from './whole-frames';

const KILOBITS = memory.data<u16>([
  32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640,
]);


@inline
function isEnhanced(at: usize): bool {
  return load<u8>(at, 5) >> 3 > 10; // bsid
}

/** One syncframe's size, or 0. */
function syncframeSize(at: usize): usize {
  const rates = <u32>load<u8>(at, 4);
  if (load<u16>(at) != 0x770b || load<u8>(at, 5) >> 3 > 16) return 0;
  if (isEnhanced(at)) {
    const words = ((<u32>bswap(load<u16>(at, 2))) & 0x7ff) + 1;
    return load<u8>(at, 2) >= 0xc0 || rates >= 0xf0 || words < 4 ? 0 : 2 * words;
  }
  const fscod = rates >> 6;
  if (fscod == 3 || (rates & 63) > 37) return 0;
  const kilobits = <u32>load<u16>(KILOBITS + (rates & 62));
  return 2 * (fscod == 1 ? (kilobits * 320) / 147 + (rates & 1) : kilobits * (fscod ? 3 : 2));
}

/** Whether a syncframe is a dependent substream or another programme, and so belongs with the one before. */
@inline
function continuesUnit(at: usize): bool {
  return isEnhanced(at) && (load<u8>(at, 2) & 0x78) != 0;
}

/** AC-3 and E-AC-3, ETSI TS 102 366. A frame here is an access unit. The methods are described in scanner.ts. */
@unmanaged
export class Ac3Framing extends WholeFrames {
  frameSize(at: usize): usize {
    let size: usize = continuesUnit(at) ? 0 : syncframeSize(at);
    while (size && at + size + this.headerBytes() <= this.windowEnd && continuesUnit(at + size)) {
      const more = syncframeSize(at + size);
      if (!more || size + more > LARGEST_FRAME) break;
      size += more;
    }
    return size;
  }

  /** Bit 9 for AC-3 or 8 for E-AC-3, then how often the rate is halved, the rate's code, acmod and lfeon. */
  signatureOf(at: usize): i32 {
    const rates = <i32>load<u8>(at, 4);
    if (isEnhanced(at))
      return 0x100 | (rates >= 0xc0 ? 0x40 | (rates & 0x30) : (rates >> 6) << 4) | (rates & 15);
    const modes = <i32>load<u8>(at, 6);
    const acmod = modes >> 5;
    const lfeon = (modes >> (4 - (acmod & 1 && acmod > 1 ? 2 : 0) - (acmod & 4 || acmod == 2 ? 2 : 0))) & 1;
    return (
      0x200 | (max(0, ((<i32>load<u8>(at, 5)) >> 3) - 8) << 6) | ((rates >> 6) << 4) | (acmod << 1) | lfeon
    );
  }


  @inline familiar(at: usize): bool {
    return this.signatureOf(at) == this.signature;
  }


  @inline mayResume(_at: usize, _size: usize): bool {
    return true;
  }


  @inline mayStart(first: v128, second: v128): v128 {
    return v128.and(i8x16.eq(first, i8x16.splat(0x0b)), i8x16.eq(second, i8x16.splat(0x77)));
  }


  @inline samplesOf(at: usize): u32 {
    const rates = <u32>load<u8>(at, 4);
    const numblkscod = (rates >> 4) & 3;
    return isEnhanced(at) && rates < 0xc0 && numblkscod < 3 ? (numblkscod + 1) << 8 : 1536;
  }
}
