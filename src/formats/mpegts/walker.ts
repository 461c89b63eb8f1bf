// Transport packets, ISO/IEC 13818-1 §2.4.3.2.
import { concat } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { SourceBatch } from '../../pipeline/packets.js';
import type { Walker } from '../walked-source.js';
import { findPackets, SYNC_BYTE } from './format.js';
import { PesAssembler } from './pes.js';
import type { ElementaryStream } from './stream.js';
import { readAssociations, readProgramMap, sectionLength, type StreamEntry } from './tables.js';

const PACKET_BYTES = 188;
const WINDOW_PACKETS = 256;
const [ASSOCIATION_TABLE, PROGRAM_MAP_TABLE] = [0, 2];
/** How far a stream that the tables list is waited for. */
const SEARCH_BYTES = 1 << 25;

export interface Lane {
  readonly entry: StreamEntry;
  /** Missing for a codec that is only named. */
  readonly stream?: ElementaryStream;
  readonly packets: PesAssembler;
  counter?: number;
}

export interface Transport {
  readonly start: number;
  readonly stride: number;
  openStream(entry: StreamEntry): Promise<ElementaryStream | undefined>;
}

/** One pass over a transport stream. */
export class TransportWalker implements Walker {
  /** The streams that are tracks, in order. */
  lanes: Lane[] = [];
  readonly #byPid = new Map<number, Lane>();
  /** The start of a section, for each table that has not been read yet. */
  readonly #tables = new Map<number, Uint8Array | undefined>([[0, undefined]]);
  #position: number;
  #isDone = false;
  #isScrambled = false;

  constructor(
    private readonly input: ByteInput,
    private readonly context: JobContext,
    private readonly transport: Transport,
  ) {
    this.#position = transport.start;
  }

  /** Reads until every stream has shown what it is. What it cuts meanwhile is kept. */
  async begin(): Promise<this> {
    const isReady = (): boolean =>
      this.lanes.length > 0 && this.lanes.every(({ stream }) => !stream || stream.track);
    while (!isReady() && !this.#isDone && this.#position < this.transport.start + SEARCH_BYTES)
      await this.#readWindow();
    this.#tables.clear();
    this.#keep(({ stream }) => !stream || stream.track !== undefined);
    if (this.#isScrambled && !this.lanes.some(({ stream }) => stream))
      throw new SyncframeError('unsupported', 'it is scrambled: protected by DRM.');
    return this;
  }

  async read(selected: readonly number[]): Promise<SourceBatch | undefined> {
    for (const [index, { entry }] of this.lanes.entries())
      if (!selected.includes(index)) this.#byPid.delete(entry.pid);
    for (;;) {
      for (const track of selected) {
        const batch = this.lanes[track].stream?.take();
        if (batch) return { ...batch, track };
      }
      if (this.#isDone) return undefined;
      await this.#readWindow();
    }
  }

  close(): void {
    for (const { stream } of this.lanes) stream?.close?.();
  }

  #keep(isKept: (lane: Lane) => boolean): void {
    for (const lane of this.lanes.filter((other) => !isKept(other))) {
      this.#byPid.delete(lane.entry.pid);
      lane.stream?.close?.();
    }
    this.lanes = this.lanes.filter(isKept);
  }

  async #readWindow(): Promise<void> {
    const { stride } = this.transport;
    const window = WINDOW_PACKETS * stride;
    this.context.signal?.throwIfAborted();
    this.input.seek(this.#position);
    const bytes = await this.input.peek(window);
    const isLast = bytes.length < window;
    // Sync is confirmed by the packets that follow.
    const limit = bytes.length - (isLast ? PACKET_BYTES - 1 : 6 * stride);
    let at = 0;
    while (at < limit) {
      if (bytes[at] === SYNC_BYTE) {
        const pending = this.#readPacket(bytes.subarray(at, at + PACKET_BYTES));
        if (pending) await pending;
        at += stride;
      } else {
        this.#warnOfLoss();
        at = findPackets(bytes, at, limit, [stride])?.start ?? limit;
      }
    }
    this.#position += at;
    if (isLast) await this.#finish(bytes[at] === SYNC_BYTE);
  }

  async #finish(isCut: boolean): Promise<void> {
    this.#isDone = true;
    const lanes = [...this.#byPid.values()];
    if (isCut || lanes.some(({ packets }) => packets.isCutShort))
      this.context.warn('the file is cut off. All that it holds was read.');
    for (const lane of lanes) {
      await this.#deliver(lane);
      lane.stream!.end?.();
    }
  }

  /** Most packets need no waiting, and give no promise. */
  #readPacket(packet: Uint8Array): Promise<void> | undefined {
    const pid = ((packet[1] & 0x1f) << 8) | packet[2];
    const lane = this.#byPid.get(pid);
    const hasError = packet[1] >= 0x80;
    if (hasError || !(packet[3] & 0x10) || (!lane && !this.#tables.has(pid))) return undefined;
    const startsUnit = (packet[1] & 0x40) > 0;
    const payload = packet.subarray(packet[3] & 0x20 ? 5 + packet[4] : 4);
    if (!lane) return this.#readTable(pid, payload, startsUnit);
    if (packet[3] >= 0x40) {
      this.#isScrambled = true;
      return undefined;
    }
    // A packet may be sent twice. Where segments are joined, the count starts afresh with a new unit.
    const step = (packet[3] - (lane.counter ?? packet[3] - 1)) & 15;
    lane.counter = packet[3];
    if (!startsUnit && step === 0) return undefined;
    if (!startsUnit && step !== 1) this.#warnOfLoss();
    if (startsUnit) return this.#startUnit(lane, payload);
    lane.packets.append(payload);
    return lane.packets.isComplete ? this.#deliver(lane) : undefined;
  }

  async #startUnit(lane: Lane, payload: Uint8Array): Promise<void> {
    await this.#deliver(lane);
    lane.packets.start();
    lane.packets.append(payload);
  }

  async #deliver({ packets, stream }: Lane): Promise<void> {
    const packet = packets.take();
    if (packet) await stream!.add(packet);
  }

  async #readTable(pid: number, payload: Uint8Array, startsUnit: boolean): Promise<void> {
    const earlier = this.#tables.get(pid);
    const section = startsUnit ? payload.slice(1 + payload[0]) : earlier && concat([earlier, payload]);
    const isWhole = section !== undefined && section.length >= sectionLength(section);
    this.#tables.set(pid, isWhole ? undefined : section);
    if (!isWhole || section[0] !== (pid === 0 ? ASSOCIATION_TABLE : PROGRAM_MAP_TABLE)) return;
    this.#tables.delete(pid);
    if (pid === 0) return readAssociations(section).forEach((map) => this.#tables.set(map, undefined));
    for (const entry of readProgramMap(section)) {
      if (this.lanes.some((lane) => lane.entry.pid === entry.pid)) continue;
      const lane = {
        entry,
        stream: await this.transport.openStream(entry),
        packets: new PesAssembler(this.input.limits.packetBytes),
      };
      this.lanes.push(lane);
      if (lane.stream) this.#byPid.set(entry.pid, lane);
    }
  }

  #warnOfLoss(): void {
    this.context.warn('some of its transport packets are lost or damaged.');
  }
}
