import { latin1 } from './byte-reader.js';

/** Windows-1252 from 0x80 to 0x9F, where it differs from Latin-1. Node's own decoder gets these wrong. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const withoutPadding = (text: string): string => {
  let end = text.length;
  while (end > 0 && text[end - 1] === '\0') end--;
  return text.slice(0, end);
};

/** UTF-16 in the order of its byte-order mark, or else the one given. Trailing NULs are dropped. */
export function decodeUtf16(bytes: Uint8Array, bigEndian: boolean): string {
  const marked = (bytes[0] << 8) | bytes[1];
  const swap = marked === 0xfeff || (marked !== 0xfffe && bigEndian);
  const units = bytes.subarray(0, bytes.length & ~1);
  return withoutPadding(new TextDecoder('utf-16le').decode(swap ? units.map((_, i) => units[i ^ 1]) : units));
}

/**
 * Tag text as writers really store it, whatever their format prescribes: UTF-16 if it is marked, UTF-8 if
 * it is valid, else Windows-1252. Trailing NULs are dropped.
 */
export function decodeText(bytes: Uint8Array): string {
  const mark = (bytes[0] << 8) | bytes[1];
  if (mark === 0xfeff || mark === 0xfffe) return decodeUtf16(bytes, true);
  try {
    return withoutPadding(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  } catch {
    return withoutPadding(
      latin1(bytes).replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252[code.charCodeAt(0) - 0x80]),
    );
  }
}
