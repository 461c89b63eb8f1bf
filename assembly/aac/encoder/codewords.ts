// The spectral codebooks by signed value, with sign bits included, so that writing and counting are one lookup.
import { allocate } from '../../heap';
import {
  ESCAPE_BOOK,
  isSignedBook,
  largestValue,
  spectralCodes,
  spectralLengths,
  valuesPerCodeword,
} from '../tables/codebooks';
import { SYMBOL_BIAS } from './coding';

const PAIRS = 33 * 33;
const QUADS = 5 * 5 * 5 * 5;
/** The bits of what a book cannot state. A slot's sum of them saturates. */
export const IMPOSSIBLE: i16 = 0x3000;

/** For each book from 1, `u32` entries: the code over five bits of length. */
let codewords: usize = 0;
/** Vectors of `u16` lengths: lanes 1 to 4 for the quad books, lanes 0 to 6 for books 5 to 11. */
let quadLengths: usize = 0;
let pairLengths: usize = 0;

/** Of the two symbols at `symbols`. */
@inline
export function pairIndex(symbols: usize): u32 {
  return (load<u32>(symbols) * ((33 << 16) | 1)) >> 16;
}

/** Of the four symbols at `symbols`, each of a value within ±2. */
@inline
export function quadIndex(symbols: usize): u32 {
  return <u32>(
    (((load<u64>(symbols) - <u64>(SYMBOL_BIAS - 2) * 0x0001000100010001) * 0x007d001900050001) >> 48)
  );
}


@inline
export function codewordsOf(book: i32): usize {
  return codewords + (book - 1) * PAIRS * 4;
}


@inline
export function quadBits(index: u32): v128 {
  return v128.load(quadLengths + (index << 4));
}


@inline
export function pairBits(index: u32): v128 {
  return v128.load(pairLengths + (index << 4));
}

/** Adds every way to go on from the first `lane` values, whose indexes and signs are given. */
function enumerate(book: i32, lane: i32, index: i32, standardIndex: i32, signs: u32, signCount: u32): void {
  const isQuad = valuesPerCodeword(book) == 4;
  if (lane == valuesPerCodeword(book)) {
    const length = <u32>load<u8>(spectralLengths(book) + standardIndex) + signCount;
    const code = ((<u32>load<u16>(spectralCodes(book) + standardIndex * 2)) << signCount) | signs;
    store<u32>(codewordsOf(book) + index * 4, (code << 5) | length);
    store<u16>(
      isQuad ? quadLengths + index * 16 + book * 2 : pairLengths + index * 16 + (book - 5) * 2,
      length,
    );
    return;
  }
  const largest = largestValue(book);
  for (let value = -largest; value <= largest; value++) {
    const next = isQuad ? index * 5 + value + 2 : index * 33 + value + SYMBOL_BIAS;
    const hasSign = <u32>(value != 0);
    if (isSignedBook(book))
      enumerate(book, lane + 1, next, standardIndex * (2 * largest + 1) + value + largest, 0, 0);
    else
      enumerate(
        book,
        lane + 1,
        next,
        standardIndex * (largest + 1) + abs(value),
        (signs << hasSign) | (<u32>(value < 0)),
        signCount + hasSign,
      );
  }
}

export function prepareCodewords(): void {
  quadLengths = allocate((QUADS + PAIRS) * 16 + ESCAPE_BOOK * PAIRS * 4);
  pairLengths = quadLengths + QUADS * 16;
  codewords = pairLengths + PAIRS * 16;
  for (let at = quadLengths; at < codewords; at += 16) v128.store(at, i16x8.splat(IMPOSSIBLE));
  for (let book = 1; book <= ESCAPE_BOOK; book++) enumerate(book, 0, 0, 0, 0, 0);
}
