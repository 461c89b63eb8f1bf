// Samsung's slow motion: the capture rate in 'smta', and the slow parts in a little-endian SEF trailer.
import { ByteReader, latin1 } from '../../bitstream/byte-reader.js';
import type { ByteInput } from '../../io/bytes.js';
import type { MovieMetadata } from '../../pipeline/tags.js';
import type { Box } from './box-reader.js';

const CAPTURE_RATES: Record<number, number | undefined> = { 12: 240, 13: 120 };
const SLOW_MOTION = 0x0890;
const [DIRECTORY_HEADER, ENTRY_BYTES, FOOTER] = [12, 12, 8];
const LARGEST_READ = 1 << 12;

export function samsungCaptureRate(moov: Box): number | undefined {
  const smta = moov.find('udta', 'smta');
  if (!smta || smta.remaining < 4) return undefined;
  smta.full();
  return CAPTURE_RATES[smta.find('saut')?.data[5] ?? 0];
}

export async function readSlowParts(input: ByteInput): Promise<MovieMetadata['slowMotion']> {
  const read = async (position: number, length: number): Promise<ByteReader> => {
    input.seek(Math.max(0, position));
    return new ByteReader(
      (await input.peek(Math.min(length, LARGEST_READ))).slice(),
      'its SEF trailer',
      true,
    );
  };
  const footer = await read(input.size! - FOOTER, FOOTER);
  if (latin1(footer.data, 4, 8) !== 'SEFT') return undefined;
  const length = footer.u32();
  const start = input.size! - FOOTER - length;
  const directory = await read(start, length);
  if (latin1(directory.data, 0, 4) !== 'SEFH' || directory.remaining < DIRECTORY_HEADER) return undefined;
  for (directory.skip(DIRECTORY_HEADER); directory.remaining >= ENTRY_BYTES;) {
    const [, type, distance, size] = [directory.u16(), directory.u16(), directory.u32(), directory.u32()];
    const text = type === SLOW_MOTION ? latin1((await read(start - distance, size)).data.subarray(8)) : '';
    if (!text.startsWith('SlowMotion_Data')) continue;
    return [...text.matchAll(/(\d{1,9}):(\d{1,9}):([1-6])/g)].map(([, from, to, mode]) => ({
      start: +from / 1000,
      end: +to / 1000,
      divisor: 2 ** (+mode - 1),
    }));
  }
  return undefined;
}
