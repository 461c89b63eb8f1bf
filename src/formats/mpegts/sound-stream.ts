import { concat, zeros } from '../../bitstream/fields.js';
import { BatchBuilder } from '../../pipeline/batch-builder.js';
import { cloneBatch, packetAt, type PacketBatch, type SourceBatch } from '../../pipeline/packets.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { freshMemory, type ScanResult } from '../syncframes/scanner.js';
import type { FrameReader } from '../syncframes/source.js';
import { CLOCK_RATE, type PesPacket } from './pes.js';
import type { ElementaryStream } from './stream.js';

/** Timestamps that run this many seconds ahead of the frames mean that some were lost. */
const LEAST_GAP = 0.1;

/** Sound is timed by its frames. Timestamps only place its start, and what follows a gap. */
export class SoundStream implements ElementaryStream {
  track?: AudioTrack;
  firstStamp?: number;
  readonly #packets = new BatchBuilder();
  /** Batches that a restart has closed. */
  readonly #closed: Omit<SourceBatch, 'track'>[] = [];
  #frames?: FrameReader;
  #memory = freshMemory();
  /** The start of a frame that the next PES packet completes. */
  #carried = zeros(0);
  #stream?: { signature: number; track: AudioTrack };
  #restart?: AudioTrack;
  #time = 0;
  /** The timestamp of tick 0, which moves when the clock is set anew. */
  #origin?: number;
  /** Ticks in the last frame. */
  #step = 0;

  /** `findFrames` is given the first payload, or the next if it can make nothing of that. */
  constructor(
    private readonly findFrames: (payload: Uint8Array) => Promise<FrameReader> | undefined,
    private readonly warn: (message: string) => void,
  ) {}

  async add({ payload, time, rebased }: PesPacket): Promise<void> {
    const frames = (this.#frames ??= await this.findFrames(payload));
    if (!frames) return;
    if (time !== undefined) this.#place(time, rebased);
    let bytes = this.#carried.length > 0 ? concat([this.#carried, payload]) : payload;
    this.#carried = zeros(0);
    while (bytes.length > 0) {
      const found = frames.scanner.scan(bytes, true, this.#memory);
      this.#memory = found.memory;
      if (found.count > 0) await this.#gather(frames, found);
      if (found.cutBytes > 0) {
        this.#carried = bytes.slice(-found.cutBytes);
        this.#memory[0] = 1; // still in sync
      }
      bytes = bytes.subarray(found.consumed);
    }
  }

  take(): Omit<SourceBatch, 'track'> | undefined {
    return this.#closed.shift() ?? (this.#packets.count > 0 ? this.#close((batch) => batch) : undefined);
  }

  close(): void {
    this.#frames?.scanner.free();
  }

  #place(stamp: number, rebased = false): void {
    if (!this.track) {
      this.firstStamp = this.#origin = stamp;
      return;
    }
    const { timescale } = this.track;
    // A timestamp is that of the first frame to start in its packet.
    const expected = this.#time + (this.#carried.length > 0 ? this.#step : 0);
    if (rebased || this.#origin === undefined) this.#origin = stamp - (expected * CLOCK_RATE) / timescale;
    const stated = Math.round(((stamp - this.#origin) * timescale) / CLOCK_RATE);
    if (stated - expected < Math.max(LEAST_GAP * timescale, 1.5 * this.#step)) return;
    this.warn('its sound has gaps, which become silence.');
    this.#carried = zeros(0);
    this.#time = stated;
    this.#begin(this.#stream!.track);
  }

  async #gather({ scanner, framing }: FrameReader, found: ScanResult): Promise<void> {
    const { signature } = found;
    const rate = framing.sampleRate(signature);
    const timescale = this.track?.timescale ?? rate;
    const frames = scanner.take(found, this.#time, 0, timescale / rate);
    if (signature !== this.#stream?.signature) {
      const track: AudioTrack = { type: 'audio', timescale, ...framing.describe(signature, () => frames) };
      if (this.track) this.#begin(track);
      this.track ??= track;
      this.#stream = { signature, track };
    }
    const packets = (await framing.toPackets?.(frames, this.#stream.track)) ?? frames;
    for (let row = 0; row < packets.count; row++) {
      this.#step = this.#packets.add(
        [packetAt(packets, row)],
        packets.time[row],
        packets.duration[row],
        packets.key[row] === 1,
      );
      this.#time = packets.time[row] + this.#step;
    }
  }

  #begin(track: AudioTrack): void {
    if (this.#packets.count > 0) this.#closed.push(this.#close(cloneBatch));
    this.#restart = track;
  }

  #close(keep: (batch: PacketBatch) => PacketBatch): Omit<SourceBatch, 'track'> {
    const batch = { ...keep(this.#packets.take()), restart: this.#restart };
    this.#restart = undefined;
    return batch;
  }
}
