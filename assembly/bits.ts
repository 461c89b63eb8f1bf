// The bit reader and writer on their own, for tests and benchmarks. The codecs have them inlined.
import { BitReader } from './bits/reader';
import { BitWriter, copyWritten } from './bits/writer';

export { allocate, free } from './heap';

const STATE = memory.data(16, 8);

/** Reads `count` fields, whose `u8` widths are at `widths`, into the `u32` column `values`. */
export function readFields(
  data: usize,
  bytes: u32,
  scratch: usize,
  widths: usize,
  values: usize,
  count: i32,
): void {
  const reader = changetype<BitReader>(STATE);
  reader.open(data, bytes, scratch);
  for (let field = 0; field < count; field++)
    store<u32>(values + field * 4, reader.read(load<u8>(widths + field)));
}

/** The reverse of `readFields`. `scratchEnd` is the end of room for the output and 16 bytes. Returns the length. */
export function writeFields(data: usize, scratchEnd: usize, widths: usize, values: usize, count: i32): u32 {
  const writer = changetype<BitWriter>(STATE);
  writer.open(scratchEnd);
  for (let field = 0; field < count; field++)
    writer.write(load<u32>(values + field * 4), load<u8>(widths + field));
  copyWritten(scratchEnd, writer.finish(), data);
  return writer.finish();
}
