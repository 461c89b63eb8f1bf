import type { Awaitable } from '../../io/bytes.js';
import type { SourceBatch } from '../../pipeline/packets.js';
import type { Track } from '../../pipeline/track.js';
import type { PesPacket } from './pes.js';

/** Cuts one PID's PES packets into access units. Its first is presented at tick 0. */
export interface ElementaryStream {
  /** Known from its first access unit on, as is that unit's timestamp. */
  readonly track?: Track;
  readonly firstStamp?: number;
  add(packet: PesPacket): Awaitable<void>;
  /** The file has ended. */
  end?(): void;
  /** The next batch of what it has cut so far, lent until the next `add`. */
  take(): Omit<SourceBatch, 'track'> | undefined;
  close?(): void;
}
