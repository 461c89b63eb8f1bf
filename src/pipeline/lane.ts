import { LeadIn } from './lead-in.js';
import { endOf, type PacketBatch, payloadSize, sliceBatch, type SourceBatch } from './packets.js';
import { secondsIn, startsTooLate } from './range.js';
import type { TrackStatistics } from './statistics.js';
import type { TargetPort } from './target-gate.js';
import type { TrackTransform } from './track-transform.js';
import type { Track } from './track.js';

/** One track on its way through a job. It picks the packets that its range needs. */
export abstract class Lane {
  readonly statistics: TrackStatistics;
  /** The first tick whose packet is needed, pre-roll included. */
  readonly seekTick: number;
  /** Whether it needs no more packets. */
  satisfied = false;
  /** Set if the track ends before its range starts. */
  tooLate?: Error;
  protected readonly track: Track;
  protected readonly startTick: number;
  protected readonly endTick: number;
  /** Where the current stream's sound ends, if its source has said. */
  protected streamEnd = Infinity;
  /** Where the packets seen so far end. */
  #reached = 0;
  /** The most ticks by which a picture has been shown before its own decoding time. */
  #earliness = 0;
  readonly #leadIn: LeadIn;

  constructor(
    readonly transform: TrackTransform,
    private readonly port: TargetPort,
    action: TrackStatistics['action'] = transform.encoder ? 'transcoded' : 'copied',
  ) {
    const { source, track: index, start = 0, end = Infinity } = transform;
    const track = (this.track = source.tracks[index]);
    this.startTick = Math.round(start * track.timescale);
    this.endTick = Math.min(Math.round(end * track.timescale), track.duration ?? Infinity);
    this.seekTick = start > 0 ? this.startTick - (track.preroll ?? 0) : -Infinity;
    this.#leadIn = new LeadIn(this.seekTick);
    this.statistics = {
      track: index,
      action,
      input: track,
      packetsRead: 0,
      bytesRead: 0,
      packetsWritten: 0,
      bytesWritten: 0,
      duration: 0,
      elapsed: 0,
    };
  }

  /** Seconds of its range that it has passed. */
  get position(): number {
    return Math.max(0, this.#reached - this.startTick) / this.track.timescale;
  }

  /** From 0 to 1, or `undefined` if nothing tells. */
  get progress(): number | undefined {
    if (this.satisfied) return 1;
    const seconds = secondsIn(this.transform, this.track);
    return seconds ? Math.min(1, this.position / seconds) : this.transform.source.consumed;
  }

  async open(): Promise<void> {
    this.#checkStart(this.track.duration ?? Infinity);
    await this.begin();
  }

  async accept(batch: SourceBatch): Promise<void> {
    if (batch.restart) {
      this.#leadIn.forget();
      await this.restart(batch.restart, batch.start ?? -Infinity);
      this.streamEnd = Infinity;
    }
    this.streamEnd = batch.end ?? this.streamEnd;
    const needed = this.#countNeeded(batch);
    for (const packets of this.#leadIn.pass(sliceBatch(batch, 0, needed))) await this.#feed(packets);
    this.#reach(batch);
    this.satisfied = needed < batch.count && (this.track.type !== 'audio' || this.streamEnd >= this.endTick);
  }

  async finish(): Promise<void> {
    if (!this.satisfied) this.#checkStart(Math.min(this.#reached, this.streamEnd));
    this.satisfied = true;
    if (!this.tooLate) for (const packets of this.#leadIn.release()) await this.#feed(packets);
    const end = await this.drain(Math.min(this.#reached, this.streamEnd, this.endTick));
    this.statistics.duration = end / this.statistics.output!.timescale;
    await this.port.end(end);
  }

  close?(): Promise<void>;

  /** How many packets to process at once, so that progress moves evenly. */
  protected abstract readonly packetsInStep: number;

  protected abstract begin(): Promise<void>;

  /** A new stream begins, whose sound counts from tick `start`. */
  protected abstract restart(track: Track, start: number): Promise<void>;

  protected abstract process(packets: PacketBatch): Promise<void>;

  /** The sound ends at the input's tick `end`. Returns where it ends in the output. */
  protected abstract drain(end: number): Promise<number>;

  protected describe(output: Track): Promise<void> {
    this.statistics.output = output;
    return this.port.describe(output);
  }

  protected async write(batch: PacketBatch): Promise<void> {
    const { count, time, duration } = batch;
    if (count === 0) return;
    await this.port.write(batch);
    const { statistics } = this;
    statistics.packetsWritten += count;
    statistics.bytesWritten += payloadSize(batch);
    statistics.duration = Math.max(0, time[count - 1] + duration[count - 1]) / statistics.output!.timescale;
  }

  /** How many of the batch's packets come before the range's end. */
  #countNeeded({ count, time, shift }: PacketBatch): number {
    const { encoder, end = Infinity } = this.transform;
    for (let i = 0; shift && i < count; i++) this.#earliness = Math.max(this.#earliness, -shift[i]);
    // Half a tick may be a sample at the decoder's rate, so a transcode takes the packet at the end too. Pictures
    // after their track's end may be what earlier ones are predicted from.
    const endTick = this.track.type === 'audio' ? this.endTick : Math.round(end * this.track.timescale);
    const last = (encoder ? endTick : endTick - 1) + this.#earliness;
    let needed = count;
    while (needed > 0 && time[needed - 1] > last) needed--;
    return needed;
  }

  async #feed(batch: PacketBatch): Promise<void> {
    for (let at = 0; at < batch.count; at += this.packetsInStep) {
      const packets = sliceBatch(batch, at, Math.min(batch.count, at + this.packetsInStep));
      this.statistics.packetsRead += packets.count;
      this.statistics.bytesRead += payloadSize(packets);
      this.#reach(packets);
      await this.process(packets);
    }
  }

  #reach(batch: PacketBatch): void {
    if (batch.count > 0)
      this.#reached = Math.max(this.track.type === 'audio' ? -Infinity : this.#reached, endOf(batch));
  }

  #checkStart(length: number): void {
    if (this.startTick > 0 && this.startTick >= length)
      this.tooLate = startsTooLate(this.transform.start!, Math.max(0, length) / this.track.timescale);
  }
}
