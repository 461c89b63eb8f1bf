import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { SourceBatch } from '../../pipeline/packets.js';
import type { Walker } from '../walked-source.js';
import { type Block, parseBlock } from './blocks.js';
import {
  Element,
  type ElementHeader,
  headerAt,
  LONGEST_HEADER,
  readHeader,
  vintValue,
} from './ebml-reader.js';
import { Id, NANOSECONDS } from './ids.js';
import { type BlockExtras, Timeline } from './timeline.js';
import type { TrackEntry } from './tracks.js';

const FILE_WINDOW = 1 << 18;
const PIPE_WINDOW = 1 << 14;
const START_SEARCH_BYTES = 1 << 25;
/** What may stand among clusters and blocks. Anything else there is damage. */
const PASSED_OVER: readonly number[] = [
  Id.Void,
  Id.Crc32,
  Id.Position,
  Id.PrevSize,
  Id.Cues,
  Id.Tags,
  Id.SeekHead,
  Id.Chapters,
  Id.Attachments,
  Id.Info,
  Id.Tracks,
  Id.Ebml,
];
const CLUSTER_BYTES = [0x1f, 0x43, 0xb6, 0x75];

export interface Segment {
  readonly entries: readonly TrackEntry[];
  /** TimestampScale. */
  readonly scale: number;
  /** Where its body and its first cluster start, and its Cues if it has any. */
  readonly body: number;
  readonly firstCluster: number;
  readonly cues?: number;
}

interface FoundBlock extends BlockExtras {
  readonly index: number;
  readonly timestamp: number;
  readonly block: Block;
}

/** Gives the blocks of a Segment. It enters clusters without minding their sizes, so those may be unknown. */
export class MatroskaWalker implements Walker {
  readonly #timelines: Timeline[];
  #position: number;
  #clusterTime = 0;
  /** Whether it is looking for the next cluster. */
  #isLost = false;
  #isDone = false;

  constructor(
    private readonly input: ByteInput,
    private readonly segment: Segment,
    private readonly context: JobContext,
  ) {
    this.#position = segment.firstCluster;
    this.#timelines = segment.entries.map((entry) => new Timeline(entry, segment.scale));
  }

  async jump(seconds: number, selected: readonly number[]): Promise<void> {
    const { input, segment } = this;
    const header =
      segment.cues === undefined || selected.length !== 1 ? undefined : await headerAt(input, segment.cues);
    if (header?.id !== Id.Cues) return;
    const points = (await Element.load(input, header)).all(Id.CuePoint);
    const first = await this.#firstBlockFrom(segment.firstCluster, selected);
    if (!first) return;
    // A cluster's sound may start a little after the picture that its cue is for.
    const wanted = first.timestamp + (Math.max(0, seconds - 1) * NANOSECONDS) / segment.scale;
    const cluster = points
      .findLast((point) => (point.unsigned(Id.CueTime) ?? Infinity) <= wanted)
      ?.find(Id.CueTrackPositions)
      ?.unsigned(Id.CueClusterPosition);
    if (cluster === undefined || (await headerAt(input, segment.body + cluster))?.id !== Id.Cluster) return;
    const later = await this.#firstBlockFrom(segment.body + cluster, selected);
    const isEarlyEnough =
      later && ((later.timestamp - first.timestamp) * segment.scale) / NANOSECONDS <= seconds;
    if (isEarlyEnough && this.#timelines[first.index].skipTo(first, later.timestamp))
      this.#position = segment.body + cluster;
  }

  /** Reads until each of these tracks has a block, or for a while, and returns when each starts. The packets are kept. */
  async findStarts(wanted: readonly number[]): Promise<(number | undefined)[]> {
    const limit = this.#position + START_SEARCH_BYTES;
    const all = [...this.#timelines.keys()];
    while (
      !this.#isDone &&
      this.#position < limit &&
      wanted.some((index) => this.#timelines[index].start === undefined)
    )
      await this.#advance(all);
    return this.#timelines.map(({ start }) => start);
  }

  async read(selected: readonly number[]): Promise<SourceBatch | undefined> {
    for (;;) {
      const index = selected.find((track) => this.#timelines[track].hasPackets);
      if (index !== undefined) return this.#timelines[index].take(index);
      if (this.#isDone) return undefined;
      await this.#advance(selected);
    }
  }

  async #advance(selected: readonly number[]): Promise<void> {
    for (const found of await this.#readWindow(selected))
      this.#timelines[found.index].add(found.timestamp, found.block, found);
    if (this.#isLost) for (const timeline of this.#timelines) timeline.lose();
    if (this.#isDone) for (const timeline of this.#timelines) timeline.flush();
  }

  async #firstBlockFrom(position: number, selected: readonly number[]): Promise<FoundBlock | undefined> {
    const scout = new MatroskaWalker(this.input, { ...this.segment, firstCluster: position }, this.context);
    while (!scout.#isDone) {
      const [found] = await scout.#readWindow(selected, PIPE_WINDOW);
      if (found)
        return {
          ...found,
          block: { ...found.block, packets: found.block.packets.map((packet) => packet.slice()) },
        };
    }
    return undefined;
  }

  /** The selected tracks' blocks in the next stretch of the file. They are lent until the input is next read. */
  async #readWindow(
    selected: readonly number[],
    window = this.input.seekable ? FILE_WINDOW : PIPE_WINDOW,
  ): Promise<FoundBlock[]> {
    this.context.signal?.throwIfAborted();
    this.input.seek(this.#position);
    const bytes = await this.input.peek(window);
    const isLast = bytes.length < window;
    const found: FoundBlock[] = [];
    let at = this.#isLost ? this.#findCluster(bytes) : 0;
    while (!this.#isLost && at < bytes.length - (isLast ? 0 : LONGEST_HEADER + 8)) {
      const header = readHeader(bytes, at);
      if (header?.id === Id.Cluster || header?.id === Id.Segment) {
        at = header.body;
      } else if (
        header &&
        header.end < Infinity &&
        (PASSED_OVER.includes(header.id) || this.#isUnwanted(header, bytes, selected))
      ) {
        at = header.end;
      } else if (
        !header ||
        header.end - at > this.input.limits.packetBytes ||
        ![Id.Timestamp, Id.SimpleBlock, Id.BlockGroup].some((id) => id === header.id)
      ) {
        at = this.#stumble(bytes, at, isLast);
      } else if (header.end <= bytes.length) {
        at = this.#readElement(header, bytes, selected, found) ? header.end : this.#stumble(bytes, at, false);
      } else if (isLast) {
        at = this.#stumble(bytes, at, true);
      } else if (at === 0) {
        return this.#readWindow(selected, header.end + LONGEST_HEADER + 8);
      } else {
        break;
      }
    }
    this.#position += at;
    this.#isDone = isLast && (at >= bytes.length || (this.#isLost && bytes.length <= CLUSTER_BYTES.length));
    return found;
  }

  #indexOf(bytes: Uint8Array, at: number): number {
    const number = vintValue(bytes, at);
    return this.segment.entries.findIndex((entry) => entry.number === number);
  }

  #isUnwanted({ id, body }: ElementHeader, bytes: Uint8Array, selected: readonly number[]): boolean {
    const index = id === Id.SimpleBlock ? this.#indexOf(bytes, body) : -1;
    return index >= 0 && !selected.includes(index);
  }

  /** Returns whether the element is sound. */
  #readElement(
    { id, body, end }: ElementHeader,
    bytes: Uint8Array,
    selected: readonly number[],
    found: FoundBlock[],
  ): boolean {
    const data = bytes.subarray(body, end);
    if (id === Id.Timestamp) {
      this.#clusterTime = data.reduce((value, byte) => value * 256 + byte, 0);
      return data.length <= 8;
    }
    const group = id === Id.BlockGroup ? new Element(id, data) : undefined;
    const blockBytes = group ? group.find(Id.Block)?.data : data;
    const block = blockBytes && parseBlock(blockBytes);
    if (!block) return false;
    const index = this.#indexOf(blockBytes, 0);
    if (!selected.includes(index)) return true;
    const extras = group && {
      block: { ...block, isKey: !group.find(Id.ReferenceBlock) },
      duration: group.unsigned(Id.BlockDuration),
      padding: group.signed(Id.DiscardPadding),
    };
    found.push({ index, timestamp: this.#clusterTime + block.timestamp, block, ...extras });
    return true;
  }

  /** What is at `at` cannot be read. Returns where to go on. */
  #stumble(bytes: Uint8Array, at: number, mayBeCut: boolean): number {
    this.#isLost = true;
    const isCut = mayBeCut && nextCluster(bytes, at + 1) < 0;
    this.context.warn(
      isCut
        ? 'the file is cut off. All the whole packets that it holds were read.'
        : 'it is damaged. Reading went on from the next cluster.',
    );
    return isCut ? bytes.length : at + 1;
  }

  #findCluster(bytes: Uint8Array): number {
    const at = nextCluster(bytes, 0);
    this.#isLost = at < 0;
    return at < 0 ? Math.max(bytes.length - CLUSTER_BYTES.length, 0) : at;
  }
}

function nextCluster(bytes: Uint8Array, from: number): number {
  let at = bytes.indexOf(CLUSTER_BYTES[0], from);
  while (at >= 0 && !CLUSTER_BYTES.every((byte, index) => bytes[at + index] === byte))
    at = bytes.indexOf(CLUSTER_BYTES[0], at + 1);
  return at;
}
