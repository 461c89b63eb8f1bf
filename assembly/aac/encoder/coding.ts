/** One channel's choices for the frame being written. */
@unmanaged
export class Coding {
  /** A `u8` for each slot: its codebook. Before sectioning, the zero book, the noise book or `CODED`. */
  @inline get books(): usize {
    return changetype<usize>(this);
  }

  /** An `i16` for each slot: a scalefactor without its offset, or a noise energy. */
  @inline get scalefactors(): usize {
    return this.books + 128;
  }

  /** A `u16` for each line: its quantised value, clamped to ±16, plus 16. */
  @inline get symbols(): usize {
    return this.scalefactors + 256;
  }

  /** A `u16` for each line: its quantised magnitude. */
  @inline get magnitudes(): usize {
    return this.symbols + 2048;
  }

  /** A `u8` for each slot: what `books` held before sectioning. */
  @inline get kinds(): usize {
    return this.magnitudes + 2048;
  }
}

export const CODING_BYTES = 128 + 256 + 2048 + 2048 + 128;
/** A slot with a line that is not zero, before its codebook is chosen. */
export const CODED = 1;
export const SYMBOL_BIAS = 16;
