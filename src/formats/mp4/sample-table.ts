// SampleTableBox, ISO/IEC 14496-12 §8.5 to §8.7.
import { SyncframeError } from '../../error.js';
import type { Box } from './box-reader.js';
import { blockSamples, type Bounds, Samples, UNVOUCHED_PACKETS } from './samples.js';
import type { SoundEntry } from './sound-entry.js';

const NO_ENTRIES = new DataView(new ArrayBuffer(0));

function entriesOf(table: Box, type: string, width: number): DataView {
  const box = table.find(type);
  box?.full();
  return box?.entries(width) ?? NO_ENTRIES;
}

/** Calls `visit` with each chunk's position, sample count and sample_description_index. */
function visitChunks(
  table: Box,
  visit: (position: number, samples: number, description: number) => void,
): void {
  const width = table.find('co64') ? 8 : 4;
  const offsets = entriesOf(table, width === 8 ? 'co64' : 'stco', width);
  const runs = entriesOf(table, 'stsc', 12);
  for (let chunk = 0, run = 0; chunk * width < offsets.byteLength && runs.byteLength > 0; chunk++) {
    while (run + 12 < runs.byteLength && runs.getUint32(run + 12) <= chunk + 1) run += 12;
    const first = offsets.getUint32(chunk * width);
    visit(
      width === 8 ? first * 2 ** 32 + offsets.getUint32(chunk * 8 + 4) : first,
      runs.getUint32(run + 4),
      runs.getUint32(run + 8),
    );
  }
}

/** The first row of each run of samples that have one description. */
export function descriptionRuns(table: Box): { row: number; index: number }[] {
  const runs: { row: number; index: number }[] = [];
  let row = 0;
  visitChunks(table, (_position, samples, index) => {
    if (index !== runs.at(-1)?.index) runs.push({ row, index });
    row += samples;
  });
  return runs;
}

/** `stsz`, or its compact form `stz2`. */
function readSizes(table: Box): { count: number; constant: number; fill(sizes: Uint32Array): void } {
  const box = table.find('stsz') ?? table.find('stz2');
  if (!box) return { count: 0, constant: 0, fill() {} };
  box.full();
  const [field, stated] = [box.u32(), box.u32()];
  if (box.type === 'stsz' && field > 0) {
    return { count: stated, constant: field, fill: (sizes) => sizes.fill(field) };
  }
  const bits = box.type === 'stsz' ? 32 : field & 0xff;
  if (![4, 8, 16, 32].includes(bits))
    throw new SyncframeError('malformed', `its 'stz2' box has fields of ${bits} bits.`);
  const view = box.entries(1, box.remaining);
  const fill = (sizes: Uint32Array): void => {
    // Reversing the bytes and then the words swaps their order natively, which a cold loop is slow to do.
    if (bits === 32)
      sizes.set(
        new Uint32Array(
          new Uint8Array(view.buffer, view.byteOffset, sizes.byteLength).slice().reverse().buffer,
        ).reverse(),
      );
    else
      for (let i = 0; i < sizes.length; i++)
        sizes[i] =
          bits === 16
            ? view.getUint16(2 * i)
            : bits === 8
              ? view.getUint8(i)
              : (view.getUint8(i >> 1) >> (i & 1 ? 0 : 4)) & 15;
  };
  return { count: Math.min(stated, Math.floor((view.byteLength * 8) / bits)), constant: 0, fill };
}

/** Calls `visit` with the first row, the row after the last, and the value of each run in `stts` or `ctts`. */
function visitRuns(
  runs: DataView,
  count: number,
  visit: (from: number, to: number, value: number) => void,
): void {
  for (let at = 0, row = 0; at < runs.byteLength && row < count; at += 8) {
    const to = at + 8 === runs.byteLength ? count : Math.min(count, row + runs.getUint32(at));
    visit(row, to, runs.getInt32(at + 4));
    row = to;
  }
}

/** Fills rows `from` up to `to` with `start` and the sum of the steps before each. One loop warms up for both columns. */
function accumulate(column: Float64Array, steps: Uint32Array, from: number, to: number, start: number): void {
  for (let row = from, sum = start; row < to; sum += steps[row++]) column[row] = sum;
}

/** The sum of `stts`. */
export function statedLength(table: Box): number {
  const runs = entriesOf(table, 'stts', 8);
  let length = 0;
  for (let at = 0; at < runs.byteLength; at += 8)
    length += runs.getUint32(at) * Math.max(0, runs.getInt32(at + 4));
  return length;
}

function readBlockTable(table: Box, block: NonNullable<SoundEntry['block']>, bounds: Bounds): Samples {
  const sizes = readSizes(table);
  const runs: [number, number][] = [];
  if (sizes.constant) {
    // Old QuickTime counts frames, with a size of 1, whatever a block holds.
    const blocksIn = (samples: number): number =>
      sizes.constant < block.bytes ? samples / block.frames : (samples * sizes.constant) / block.bytes;
    let left = sizes.count;
    visitChunks(table, (position, samples) => {
      runs.push([position, Math.floor(blocksIn(Math.min(samples, left)))]);
      left -= Math.min(samples, left);
    });
  } else {
    const { count, position, size } = readSampleTable(table, undefined, bounds);
    for (let i = 0; i < count; i++) runs.push([position[i], Math.floor(size[i] / block.bytes)]);
  }
  return blockSamples(runs, block, 0, bounds);
}

/** Times are as `stts` has them, or in frames for sound in blocks. */
export function readSampleTable(table: Box, block: SoundEntry['block'], bounds: Bounds): Samples {
  if (block) return readBlockTable(table, block, bounds);
  const sizes = readSizes(table);
  if (sizes.constant && bounds.size === undefined && sizes.count > UNVOUCHED_PACKETS)
    throw new SyncframeError(
      'limit',
      `it claims ${sizes.count} packets, too many for a stream. Pass it as a file or a Blob.`,
    );
  const fitting = sizes.constant ? Math.floor((bounds.size ?? Infinity) / sizes.constant) + 1 : Infinity;
  const samples = new Samples(Math.min(sizes.count, fitting), bounds);
  const { position, size, time } = samples;
  sizes.fill(size);
  let row = 0;
  visitChunks(table, (start, count) => {
    const end = Math.min(row + count, size.length);
    accumulate(position, size, row, end, start);
    row = end;
  });
  samples.count = row;
  const durations = new Uint32Array(row + 1);
  visitRuns(entriesOf(table, 'stts', 8), row, (from, to, delta) =>
    durations.fill(Math.max(0, delta), from, to),
  );
  accumulate(time, durations, 0, row + 1, 0);
  if (table.find('ctts')) {
    const shift = (samples.shift = new Int32Array(row));
    visitRuns(entriesOf(table, 'ctts', 8), row, (from, to, offset) => shift.fill(offset, from, to));
  }
  if (table.find('stss')) {
    const numbers = entriesOf(table, 'stss', 4);
    samples.key = new Uint8Array(row);
    for (let at = 0; at < numbers.byteLength; at += 4) samples.key[numbers.getUint32(at) - 1] = 1;
  }
  return samples;
}
