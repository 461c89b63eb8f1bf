import { SyncframeError } from '../error.js';
import { BitReader } from './bit-reader.js';

const LONGEST_PREFIX = 32;

function withoutEmulationPrevention(unit: Uint8Array): Uint8Array {
  return unit.filter((byte, at) => !(byte === 3 && unit[at - 1] === 0 && unit[at - 2] === 0));
}

/** Reads an H.264 or H.265 NAL unit. `data` and `position` leave out its emulation-prevention bytes. */
export class NalReader extends BitReader {
  constructor(unit: Uint8Array, what = 'a NAL unit') {
    super(withoutEmulationPrevention(unit), what);
  }

  /** Whether a whole Exp-Golomb code is next. */
  canReadExpGolomb(): boolean {
    const zeros = this.#leadingZeros();
    return zeros <= LONGEST_PREFIX && this.canRead(2 * zeros + 1);
  }

  /** ue(v), ITU-T H.264 §9.1. */
  expGolomb(): number {
    const zeros = this.#leadingZeros();
    if (zeros > LONGEST_PREFIX)
      throw new SyncframeError('malformed', `the Exp-Golomb code at bit ${this.position} is too long.`);
    return this.read(2 * zeros + 1) - 1;
  }

  /** se(v). */
  signedExpGolomb(): number {
    const code = this.expGolomb();
    return code % 2 ? (code + 1) / 2 : 0 - code / 2;
  }

  #leadingZeros(): number {
    const width = Math.min(LONGEST_PREFIX + 1, this.remaining);
    const bits = this.peek(width);
    return bits === 0 ? width : width - bits.toString(2).length;
  }
}
