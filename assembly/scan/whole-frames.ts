import { Scan } from './state';

/** Six blocks at E-AC-3's highest bitrate. */
export const LARGEST_FRAME: usize = 24576;
const CONFIRMATIONS = 2;

/** What framings have in common whose frames keep their headers and have nothing between them. */
@unmanaged
export class WholeFrames extends Scan {

  @inline lookahead(): usize {
    return (CONFIRMATIONS + 2) * LARGEST_FRAME;
  }


  @inline confirmations(): i32 {
    return CONFIRMATIONS;
  }


  @inline headerBytes(): usize {
    return 8;
  }


  @inline markerSize(_at: usize, _end: usize): usize {
    return 0;
  }


  @inline passMarker(_at: usize): void {}


  @inline accept(_at: usize): usize {
    return 0;
  }


  @inline repeats(_at: usize, _size: usize): bool {
    return false;
  }
}
