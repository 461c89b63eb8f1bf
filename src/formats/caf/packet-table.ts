import { ByteReader } from '../../bitstream/byte-reader.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import { PacketColumns, type SourceBatch } from '../../pipeline/packets.js';
import { type Bounds, Samples, UNVOUCHED_PACKETS } from '../mp4/samples.js';
import type { Walker } from '../walked-source.js';

const BATCH_BYTES = 1 << 18;
const BATCH_ROWS = 1024;

export interface PacketTable {
  readonly samples: Samples;
  readonly validFrames: number;
  readonly primingFrames: number;
}

/** Seven bits a byte, the top one set where more follow. */
function readNumber(reader: ByteReader): number {
  let value = 0;
  for (let byte = 0x80; byte & 0x80; value = value * 128 + (byte & 0x7f)) byte = reader.u8();
  return value;
}

/** The 'pakt' chunk. It lists sizes and lengths only where the description gives 0 for them. */
export function parsePacketTable(
  bytes: Uint8Array,
  packetBytes: number,
  packetFrames: number,
  start: number,
  bounds: Bounds,
): PacketTable {
  const reader = new ByteReader(bytes, "its 'pakt' chunk");
  const [count, validFrames, primingFrames] = [reader.u64(), reader.u64(), reader.u32()];
  reader.skip(4); // mRemainderFrames
  const fitting = bounds.size === undefined ? UNVOUCHED_PACKETS : Math.ceil(bounds.size / packetBytes);
  const samples = new Samples(
    Math.min(count, packetBytes && packetFrames ? fitting : reader.remaining),
    bounds,
  );
  for (let row = 0, position = start; row < samples.count; position += samples.size[row++]) {
    samples.position[row] = position;
    samples.size[row] = Math.min(packetBytes || readNumber(reader), bounds.limits.packetBytes);
    samples.time[row + 1] = samples.time[row] + (packetFrames || readNumber(reader));
  }
  return { samples, validFrames, primingFrames };
}

/** Gives the packets of a table whose times start `delay` frames before the sound. */
export class TableWalker implements Walker {
  readonly #columns = new PacketColumns(BATCH_ROWS);
  #row = 0;

  constructor(
    private readonly input: ByteInput,
    private readonly samples: Samples,
    private readonly timing: { delay: number; sampleRate: number },
    private readonly context: JobContext,
  ) {}

  async jump(seconds: number): Promise<void> {
    this.#row = this.samples.indexAt(Math.floor(seconds * this.timing.sampleRate) + this.timing.delay);
  }

  async read(): Promise<SourceBatch | undefined> {
    const { position, size, time, count: total } = this.samples;
    const first = this.#row;
    if (first >= total) return undefined;
    this.input.seek(position[first]);
    const data = await this.input.peek(Math.max(BATCH_BYTES, size[first]));
    const columns = this.#columns;
    let count = 0;
    for (
      let row = first;
      row < total && count < BATCH_ROWS && position[row] + size[row] - position[first] <= data.length;
      row++, count++
    ) {
      columns.offset[count] = position[row] - position[first];
      columns.size[count] = size[row];
      columns.time[count] = time[row] - this.timing.delay;
      columns.duration[count] = time[row + 1] - time[row];
    }
    this.#row += count;
    if (count > 0) return { ...columns.batch(data, count), track: 0 };
    this.context.warn('the file is cut off. All the whole packets that it holds were read.');
    return undefined;
  }
}
