/** iTunes's iTunSMPB text: hexadecimal fields, of which the second is the delay and the fourth the length. */
export function parseGapless(text: string | undefined): { delay: number; length: number } | undefined {
  const [, delay, , length] = (text ?? '')
    .trim()
    .split(/\s+/)
    .map((field) => parseInt(field, 16));
  return delay >= 0 && delay < 1 << 16 && length >= 0 && delay + length > 0 ? { delay, length } : undefined;
}
