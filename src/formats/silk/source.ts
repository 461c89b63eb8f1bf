// SILK v3 files: a magic, then packets of 20 ms, each after its 16-bit length.
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import { PacketColumns, type SourceBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import { readLeadingTags } from '../tags/outer.js';
import { WalkedSource, type Walker } from '../walked-source.js';
import { findSilkMagic, SILK_MAGIC } from './format.js';

/** SILK's highest rate. The file states none, and its packets may change theirs. */
const SAMPLE_RATE = 24000;
const PACKET_SAMPLES = 480;
const LARGEST_PACKET = 1250;
const END_MARK = 0xffff;
const WINDOW = 1 << 14;

function walk(input: ByteInput, start: number, context: JobContext): Walker {
  const columns = new PacketColumns(WINDOW / 2);
  columns.duration.fill(PACKET_SAMPLES);
  let position = start;
  let time = 0;
  return {
    async read(): Promise<SourceBatch | undefined> {
      input.seek(position);
      const data = await input.peek(WINDOW);
      const sizeAt = (at: number): number => data[at] | (data[at + 1] << 8);
      let count = 0;
      let at = 0;
      for (
        ;
        sizeAt(at) <= LARGEST_PACKET && at + 2 + sizeAt(at) <= data.length;
        at += 2 + sizeAt(at), time += PACKET_SAMPLES
      ) {
        columns.offset[count] = at + 2;
        columns.size[count] = sizeAt(at);
        columns.time[count++] = time;
      }
      position += at;
      if (count > 0) return { ...columns.batch(data, count), track: 0 };
      if (data.length > 0 && sizeAt(0) !== END_MARK)
        context.warn(
          `the file is cut off or damaged at byte ${position}. The packets before that were read.`,
        );
      return undefined;
    },
  };
}

export async function openSilk(input: ByteInput, context: JobContext): Promise<MediaSource> {
  const { tags } = await readLeadingTags(input, context);
  const start = input.position + findSilkMagic(await input.peek(32))! + SILK_MAGIC.length;
  const restart = (): Walker => walk(input, start, context);
  const tracks = [
    { type: 'audio', codec: 'silk', timescale: SAMPLE_RATE, sampleRate: SAMPLE_RATE, channels: 1 },
  ] as const;
  return new WalkedSource(input, context, { format: 'silk', tracks, tags, walker: restart(), restart });
}
