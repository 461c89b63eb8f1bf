import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, PacketColumns } from '../../pipeline/packets.js';
import type { AudioTrack } from '../../pipeline/track.js';
import type { SplitterFactory } from './format.js';

type Block = readonly [offset: number, size: number];

const HEADER = 7;
const CRC = 2;

/** With a CRC, the header lists where the blocks are, and each ends with a CRC of its own. §1.A.2.2. */
function listedBlocks(frame: Uint8Array, count: number): Block[] | undefined {
  const first = HEADER + 2 * (count - 1) + CRC;
  const starts = Array.from({ length: count }, (_, i) =>
    i === 0 ? first : first + ((frame[HEADER + 2 * i - 2] << 8) | frame[HEADER + 2 * i - 1]),
  );
  const blocks = starts.map((start, i): Block => [start, (starts[i + 1] ?? frame.length) - CRC - start]);
  return blocks.every(([, size]) => size > 0) ? blocks : undefined;
}

/** Cuts ADTS frames that hold several raw_data_blocks into a packet for each. */
export class BlockSplitter {
  #parser?: { config: Uint8Array; lengths: Awaited<ReturnType<SplitterFactory>> };

  constructor(
    private readonly createSplitter: SplitterFactory,
    private readonly context: JobContext,
  ) {}

  async split(frames: PacketBatch, track: AudioTrack): Promise<PacketBatch> {
    const { count, data, offset, size, time, duration } = frames;
    const ticksPerBlock = (1024 * track.timescale) / track.sampleRate;
    const total = Math.round((time[count - 1] + duration[count - 1] - time[0]) / ticksPerBlock);
    if (total === count) return frames;

    const columns = new PacketColumns(total);
    let row = 0;
    for (let i = 0; i < count; i++) {
      const blockCount = Math.round(duration[i] / ticksPerBlock);
      const frame = data.subarray(offset[i], offset[i] + size[i]);
      const blocks: Block[] =
        blockCount === 1 ? [[0, size[i]]] : await this.#blocksOf(frame, blockCount, track);
      const startOf = (block: number): number => time[i] + Math.round((duration[i] * block) / blockCount);
      blocks.forEach(([start, length], block) => {
        columns.offset[row] = offset[i] + start;
        columns.size[row] = length;
        columns.time[row] = startOf(block);
        columns.duration[row++] = startOf(block + 1) - startOf(block);
      });
    }
    return columns.batch(data, row);
  }

  async #blocksOf(frame: Uint8Array, count: number, { config }: AudioTrack): Promise<Block[]> {
    const protectionAbsent = frame[1] & 1;
    const blocks = protectionAbsent
      ? await this.#parsedBlocks(frame, count, config!)
      : listedBlocks(frame, count);
    // A damaged frame keeps its length, as packets that no decoder accepts.
    return blocks ?? Array.from({ length: count }, (_, i): Block => [i, 1]);
  }

  async #parsedBlocks(frame: Uint8Array, count: number, config: Uint8Array): Promise<Block[] | undefined> {
    if (this.#parser?.config !== config) {
      this.#parser = { config, lengths: await this.createSplitter(config, this.context) };
    }
    let end = HEADER;
    return this.#parser.lengths(frame.subarray(HEADER), count)?.map((size) => [(end += size) - size, size]);
  }
}
