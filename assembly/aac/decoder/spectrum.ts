// spectral_data, ISO/IEC 14496-3 §4.6.3, with inverse quantisation (§4.6.1) and scaling (§4.6.2).
//
// Each codeword has a record: its values as floats, already to the power 4/3, then for each the multiplier
// that moves its sign bit to the top of a word. So four lines take one multiply for signs and one for gain.
import { advanceOf, buildHuffman, lookUp, symbolOf } from '../../bits/huffman';
import { BitReader, bitsAt } from '../../bits/reader';
import { allocate } from '../../heap';
import {
  codewordCount,
  ESCAPE_BOOK,
  isSignedBook,
  largestValue,
  spectralCodes,
  spectralLengths,
  valuesPerCodeword,
} from '../tables/codebooks';

const ESCAPE: u32 = 16;
const TABULATED_POWERS = 256;
const POWERS = memory.data(TABULATED_POWERS * 4, 16);
/** For each book, its lookup table and its records. */
const BOOKS = memory.data(12 * 8, 16);
const SIGN_COUNTS = memory.data(289);

function computePower(magnitude: u32): f32 {
  const value = <f64>magnitude;
  let root = Math.sqrt(Math.sqrt(value) * 1.6);
  for (let step = 0; step < 6; step++) root = (2 * root + value / (root * root)) / 3;
  return <f32>(value * root);
}

/** magnitude^(4/3). */
@inline
export function expand(magnitude: u32): f32 {
  return magnitude < <u32>TABULATED_POWERS ? load<f32>(POWERS + (magnitude << 2)) : computePower(magnitude);
}

function prepareBook(book: i32): void {
  const width = valuesPerCodeword(book);
  const offset = isSignedBook(book) ? largestValue(book) : 0;
  const radix = largestValue(book) + offset + 1;
  const records = allocate(codewordCount(book) * width * 8);
  for (let symbol = 0; symbol < codewordCount(book); symbol++) {
    const record = records + symbol * width * 8;
    const length = <i32>load<u8>(spectralLengths(book) + symbol);
    let signs = 0;
    for (let lane = 0, place = codewordCount(book) / radix; lane < width; lane++, place /= radix) {
      const value = ((symbol / place) % radix) - offset;
      store<f32>(record + lane * 4, copysign<f32>(expand(abs(value)), <f32>value));
      if (value != 0 && !offset) store<u32>(record + (width + lane) * 4, 1 << (length + signs++));
    }
    store<u8>(SIGN_COUNTS + symbol, signs);
  }
  store<usize>(
    BOOKS + book * 8,
    buildHuffman<u16>(spectralCodes(book), spectralLengths(book), codewordCount(book), SIGN_COUNTS),
  );
  store<usize>(BOOKS + book * 8, records, 4);
}

export function prepareSpectrum(): void {
  for (let magnitude = 1; magnitude < TABULATED_POWERS; magnitude++)
    store<f32>(POWERS + magnitude * 4, computePower(magnitude));
  for (let book = 1; book <= ESCAPE_BOOK; book++) prepareBook(book);
}


@inline
function storeLines(to: usize, values: v128, words: v128, signMovers: v128, gain: v128): void {
  const signs = i32x4.shl(i32x4.shr_u(i32x4.mul(words, signMovers), 31), 31);
  v128.store(to, f32x4.mul(v128.xor(values, signs), gain));
}

/** escape_sequence: N ones, a zero, and N + 4 bits. A longer run than the standard allows is an overrun. */
function readEscape(reader: BitReader): f32 {
  const bits = reader.window();
  const ones = <u32>clz(~bits);
  reader.skip(ones > 8 ? 1 << 20 : 2 * ones + 5);
  return ones > 8 ? 0 : expand((16 << ones) | (<u32>((bits << (ones + 1)) >> (60 - ones))));
}

/** Replaces each of the pair at `at` that is an escape. */
function resolveEscapes(reader: BitReader, at: usize, symbol: u32, gain: f32): void {
  if (symbol >= ESCAPE * 17) store<f32>(at, copysign<f32>(readEscape(reader) * gain, load<f32>(at)));
  if (symbol % 17 == ESCAPE) store<f32>(at, copysign<f32>(readEscape(reader) * gain, load<f32>(at, 4)), 4);
}

function readEscapeBand(reader: BitReader, to: usize, end: usize, gain: f32): void {
  const table = load<usize>(BOOKS + ESCAPE_BOOK * 8);
  const records = load<usize>(BOOKS + ESCAPE_BOOK * 8, 4);
  const gains = f32x4.splat(gain);
  const escape = f32x4.splat(load<f32>(POWERS + ESCAPE * 4));
  const origin = reader.origin;
  let position = reader.position;
  for (; to < end; to += 8) {
    const bits = bitsAt(origin, position);
    const entry = lookUp(table, bits);
    position += advanceOf(entry);
    const record = records + (symbolOf(entry) << 4);
    const values = v128.load64_zero(record);
    const signs = i32x4.shl(
      i32x4.shr_u(i32x4.mul(i32x4.splat(<u32>(bits >> 32)), v128.load64_zero(record, 8)), 31),
      31,
    );
    v128.store64_lane(to, f32x4.mul(v128.xor(values, signs), gains), 0);
    if (v128.any_true(f32x4.eq(values, escape))) {
      reader.position = position;
      resolveEscapes(reader, to, symbolOf(entry), gain);
      if (reader.overrun) return;
      position = reader.position;
    }
  }
  reader.position = position;
}

/** Reads the lines from `to` up to `end` with codebook 1 to 11. The reader has not overrun yet. */
@inline
export function readBand(reader: BitReader, book: i32, to: usize, end: usize, gain: f32): void {
  if (book == ESCAPE_BOOK) {
    readEscapeBand(reader, to, end, gain);
    return;
  }
  const table = load<usize>(BOOKS + book * 8);
  const records = load<usize>(BOOKS + book * 8, 4);
  const gains = f32x4.splat(gain);
  const origin = reader.origin;
  let position = reader.position;
  if (book <= 4) {
    for (; to < end; to += 16) {
      const bits = bitsAt(origin, position);
      const entry = lookUp(table, bits);
      position += advanceOf(entry);
      const record = records + (symbolOf(entry) << 5);
      storeLines(to, v128.load(record), i32x4.splat(<u32>(bits >> 32)), v128.load(record, 16), gains);
    }
  } else {
    for (; to < end; to += 16) {
      const bits = bitsAt(origin, position);
      const entry = lookUp(table, bits);
      const nextBits = bits << advanceOf(entry);
      const nextEntry = lookUp(table, nextBits);
      position += advanceOf(entry) + advanceOf(nextEntry);
      const first = v128.load(records + (symbolOf(entry) << 4));
      const second = v128.load(records + (symbolOf(nextEntry) << 4));
      const both = i64x2.replace_lane(i64x2.splat(bits), 1, nextBits);
      const words = v128.shuffle<u32>(both, both, 1, 1, 3, 3);
      storeLines(
        to,
        v128.shuffle<u64>(first, second, 0, 2),
        words,
        v128.shuffle<u64>(first, second, 1, 3),
        gains,
      );
    }
  }
  reader.position = position;
}
