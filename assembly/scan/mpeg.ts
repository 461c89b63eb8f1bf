import { Scan } from './state';

/** In kb/s by bitrate_index: MPEG-1 layers I, II and III, then MPEG-2 layer I, then its II and III. */
// prettier-ignore
const BITRATES = memory.data<u16>([
  0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448, 0,
  0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 0,
  0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0,
  0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256, 0,
  0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0,
]);
const SAMPLE_RATES = memory.data<u16>([44100, 48000, 32000]);

/** The most that the decoder takes, which only a free-format frame can reach. */
const LARGEST_FRAME = 3456;
const CONFIRMATIONS = 3;
/** The header bits that are the same in every frame of a free-format stream. */
const FREE_FORMAT_MASK: u32 = 0xfffefc00;
const MONO: u32 = 0xc0;


@inline
function headerAt(at: usize): u32 {
  return bswap(load<u32>(at));
}


@inline
function layerOf(header: u32): u32 {
  return 4 - ((header >> 17) & 3);
}


@inline
function isMpeg1(header: u32): bool {
  return ((header >> 19) & 3) == 3;
}


@inline
function samplesIn(header: u32): u32 {
  return layerOf(header) == 1 ? 384 : layerOf(header) == 3 && !isMpeg1(header) ? 576 : 1152;
}


@inline
function paddingOf(header: u32): u32 {
  return ((header >> 9) & 1) << (layerOf(header) == 1 ? 2 : 0);
}

/**
 * MPEG audio layers I to III, ISO/IEC 11172-3 §2.4.1.3 and 13818-3. The methods are described in scanner.ts.
 * `spare` is the last free-format frame's size without its padding.
 */
@unmanaged
export class MpegFraming extends Scan {

  @inline lookahead(): usize {
    return (CONFIRMATIONS + 3) * LARGEST_FRAME;
  }


  @inline confirmations(): i32 {
    return CONFIRMATIONS;
  }


  @inline headerBytes(): usize {
    return 4;
  }

  frameSize(at: usize): usize {
    const header = headerAt(at);
    const version = (header >> 19) & 3;
    const layer = layerOf(header);
    const bitrateIndex = (header >> 12) & 15;
    const rateIndex = (header >> 10) & 3;
    if (header >> 21 != 0x7ff || version == 1 || layer == 4 || bitrateIndex == 15 || rateIndex == 3) return 0;
    if (bitrateIndex == 0) return this.freeFormatSize(at, header);
    const row = isMpeg1(header) ? layer - 1 : layer == 1 ? 3 : 4;
    const rate = (<u32>load<u16>(SAMPLE_RATES + rateIndex * 2)) >> (version == 3 ? 0 : version == 2 ? 1 : 2);
    const size = (samplesIn(header) * 125 * <u32>load<u16>(BITRATES + (row * 16 + bitrateIndex) * 2)) / rate;
    return (layer == 1 ? size & ~3 : size) + paddingOf(header);
  }

  /** The header's version, layer and sampling frequency in their places, and its mode bits if it is mono. */
  @inline signatureOf(at: usize): i32 {
    const header = headerAt(at);
    return (header & 0x1e0c00) | ((header & MONO) == MONO ? MONO : 0);
  }


  @inline familiar(at: usize): bool {
    return this.signatureOf(at) == this.signature;
  }

  /** Free-format headers are too easy to find in noise, unless the stream has had them. */
  @inline mayResume(at: usize, _size: usize): bool {
    return load<u8>(at, 2) >= 0x10 || this.spare != 0 || this.signature == 0;
  }


  @inline mayStart(first: v128, second: v128): v128 {
    return v128.and(i8x16.eq(first, i8x16.splat(-1)), i8x16.ge_u(second, i8x16.splat(<i8>0xe0)));
  }

  /** A Xing, Info or VBRI frame describes the stream, and is not sound. */
  markerSize(at: usize, end: usize): usize {
    if (at + 40 > end) return 0;
    const header = headerAt(at);
    if (header >> 21 != 0x7ff || layerOf(header) != 3) return 0;
    const isMono = (header & MONO) == MONO;
    const name = load<u32>(at + 4 + (isMpeg1(header) ? (isMono ? 17 : 32) : isMono ? 9 : 17));
    return name == 0x676e6958 || name == 0x6f666e49 || load<u32>(at, 36) == 0x49524256
      ? this.frameSize(at)
      : 0;
  }


  @inline passMarker(_at: usize): void {}


  @inline accept(at: usize): usize {
    if (load<u8>(at, 2) < 0x10) this.spare = <u32>this.frameSize(at) - paddingOf(headerAt(at));
    return 0;
  }


  @inline repeats(_at: usize, _size: usize): bool {
    return false;
  }


  @inline samplesOf(at: usize): u32 {
    return samplesIn(headerAt(at));
  }

  /** A free-format frame runs to the next header like its own. */
  private freeFormatSize(at: usize, header: u32): usize {
    if (this.spare) return this.spare + paddingOf(header);
    for (let size: usize = 24; size <= <usize>LARGEST_FRAME && at + size + 4 <= this.windowEnd; size++) {
      if (((headerAt(at + size) ^ header) & FREE_FORMAT_MASK) == 0) return size;
    }
    return 0;
  }
}
