import { SyncframeError } from '../../error.js';
import type { Awaitable, ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import { type PacketBatch, PacketColumns, type SourceBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { freshMemory, type ScanMemory, type Scanner, type ScanResult } from './scanner.js';

/** Both exceed every framing's lookahead. A pipe gets the smaller, so that it is not waited on for long. */
const FILE_WINDOW = 1 << 19;
const PIPE_WINDOW = 1 << 16;

/** What a container that is only a run of frames adds to the scanner. */
export interface Framing {
  readonly format: string;
  /** Names the frames in messages, such as `ADTS`. */
  readonly label: string;
  /** The rate at which the frames of this signature count their samples. */
  sampleRate(signature: number): number;
  /** The stream that starts with the packets that `first` gives. Call that once at most. */
  describe(signature: number, first: () => PacketBatch): Omit<AudioTrack, 'type' | 'timescale'>;
  /** Turns frames into packets, where they are not the same. */
  toPackets?(frames: PacketBatch, track: AudioTrack): Awaitable<PacketBatch>;
  /** How much of a file to scan at once, where frames are so small that less than usual fills a batch. */
  readonly window?: number;
  /** How much of a pipe, where the framing looks further ahead than usual. */
  readonly pipeWindow?: number;
  /** The longest time between key frames, where not every frame is one. */
  readonly keySeconds?: number;
  /** Whether a last frame that is cut off is still a packet, which lasts no time. */
  readonly listsCutFrame?: boolean;
  /** Samples in a packet, where a frame may hold several. */
  readonly packetSamples?: number;
}

/** All that is needed to find and describe one kind of frame. */
export interface FrameReader {
  readonly scanner: Scanner;
  readonly framing: Framing;
}

/** A place between frames, with all that is needed to go on from it. */
interface Cursor {
  readonly position: number;
  readonly memory: ScanMemory;
  /** The current stream: its signature, its first tick, and the samples and ticks reached since. */
  readonly signature: number;
  readonly origin: number;
  readonly elapsed: number;
  readonly time: number;
}

interface Step {
  readonly found: ScanResult;
  /** Where the frames start, and where the next step does. */
  readonly from: Cursor;
  readonly to: Cursor;
}

/** A `MediaSource` for a run of syncframes. Durations are counted, and seeks go to places seen before. */
export class SyncframeSource implements MediaSource {
  readonly tracks: AudioTrack[] = [];
  #cursor: Cursor;
  /** Where windows began, in order, as far as the file has been scanned. */
  readonly #index: Cursor[];
  readonly #totals = { packets: 0, payloadBytes: 0, junkBytes: 0, cutBytes: 0, firstChange: -1 };
  #cutFrame?: Uint8Array;
  #complete = false;
  #selected = true;
  #timescale = 0;
  /** The stream that the last batch belonged to. */
  #stream!: { signature: number; track: AudioTrack };

  private constructor(
    private readonly input: ByteInput,
    private readonly context: JobContext,
    private readonly scanner: Scanner,
    private readonly framing: Framing,
    readonly tags: Tags,
  ) {
    this.#cursor = {
      position: input.position,
      memory: freshMemory(),
      signature: 0,
      origin: 0,
      elapsed: 0,
      time: 0,
    };
    this.#index = [this.#cursor];
  }

  /** Scans from the cursor of `input`. `empty` describes a file with no frames, where that is valid. */
  static async open(
    input: ByteInput,
    context: JobContext,
    scanner: Scanner,
    framing: Framing,
    { tags = {}, empty }: { tags?: Tags; empty?: AudioTrack } = {},
  ): Promise<SyncframeSource> {
    const source = new SyncframeSource(input, context, scanner, framing, tags);
    await source.#describe(empty);
    return source;
  }

  get format(): string {
    return this.framing.format;
  }

  async measure(): Promise<void> {
    if (!this.input.seekable) return;
    while (!this.#complete) await this.#step(this.#index.at(-1)!);
    const { packets, payloadBytes, firstChange } = this.#totals;
    const duration = this.#index.at(-1)!.time;
    const seconds = (ticks: number): number => ticks / this.tracks[0].timescale;
    this.tracks[0] = {
      ...this.tracks[0],
      duration,
      packetCount: packets,
      bitrate: duration > 0 ? Math.round((payloadBytes * 8) / seconds(duration)) : 0,
      ...(firstChange >= 0 && {
        copyObstacle: `its sample rate or channel count changes at ${seconds(firstChange).toFixed(2)} s`,
      }),
    };
  }

  select(tracks: readonly number[]): void {
    this.#selected = tracks.includes(0);
  }

  async seek(time: number, timescale: number): Promise<void> {
    if (!this.input.seekable) return;
    const tick = (time * this.#timescale) / timescale;
    while (!this.#complete && this.#index.at(-1)!.time <= tick) await this.#step(this.#index.at(-1)!);
    // Where not every frame is a key frame, the one before `tick` may be in an earlier window.
    const before = tick - (this.framing.keySeconds ?? 0) * this.#timescale;
    this.#cursor = this.#index.findLast((cursor) => cursor.time <= before) ?? this.#index[0];
  }

  async read(): Promise<SourceBatch | undefined> {
    const step = this.#selected ? await this.#nextFrames() : undefined;
    if (!step) return this.#selected ? this.#takeCutFrame() : undefined;
    this.#cursor = step.to;
    const frames = this.#take(step);
    const { signature } = step.found;
    const restart = signature === this.#stream.signature ? undefined : this.#trackOf(signature, () => frames);
    if (restart) this.#stream = { signature, track: restart };
    const packets = (await this.framing.toPackets?.(frames, this.#stream.track)) ?? frames;
    return { ...packets, track: 0, restart };
  }

  close(): void {
    this.scanner.free();
  }

  async #describe(empty: AudioTrack | undefined): Promise<void> {
    const step = await this.#nextFrames();
    if (step) {
      this.#stream = {
        signature: step.found.signature,
        track: this.#trackOf(step.found.signature, () => this.#take(step)),
      };
      this.tracks.push(this.#stream.track);
    } else if (empty && this.#totals.junkBytes === 0) {
      this.tracks.push(empty);
    } else {
      throw new SyncframeError('malformed', `it holds no whole ${this.framing.label} frame.`);
    }
  }

  #takeCutFrame(): SourceBatch | undefined {
    if (!this.#cutFrame) return undefined;
    const columns = new PacketColumns(1);
    [columns.size[0], columns.time[0]] = [this.#cutFrame.length, this.#cursor.time];
    const batch = { ...columns.batch(this.#cutFrame, 1), track: 0 };
    this.#cutFrame = undefined;
    return batch;
  }

  #trackOf(signature: number, first: () => PacketBatch): AudioTrack {
    return { type: 'audio', timescale: this.#timescale, ...this.framing.describe(signature, first) };
  }

  #take({ found, from }: Step): PacketBatch {
    const ticksPerSample = this.#timescale / this.framing.sampleRate(found.signature);
    return this.scanner.take(found, from.origin, from.elapsed, ticksPerSample);
  }

  /** Moves the cursor over any junk, and scans the frames after it without passing them. */
  async #nextFrames(): Promise<Step | undefined> {
    for (let step; (step = await this.#step(this.#cursor)); this.#cursor = step.to) {
      if (step.found.count > 0) return step;
    }
    return undefined;
  }

  /** Scans one window; `undefined` at the end of the file. */
  async #step(cursor: Cursor): Promise<Step | undefined> {
    const window = this.input.seekable
      ? (this.framing.window ?? FILE_WINDOW)
      : (this.framing.pipeWindow ?? PIPE_WINDOW);
    this.input.seek(cursor.position);
    const bytes = await this.input.peek(window);
    const unseen = cursor.position >= this.#index.at(-1)!.position;
    if (bytes.length === 0) {
      if (!this.#complete) this.#reportDamage();
      this.#complete = true;
      return undefined;
    }
    const found = this.scanner.scan(bytes, bytes.length < window, cursor.memory);
    if (found.cutBytes > 0 && this.framing.listsCutFrame) this.#cutFrame = bytes.slice(-found.cutBytes);
    const { signature, memory } = found;
    const from =
      signature === cursor.signature ? cursor : { ...cursor, signature, origin: cursor.time, elapsed: 0 };
    const elapsed = from.elapsed + found.totalSamples;
    const rate = signature ? this.framing.sampleRate(signature) : 0;
    this.#timescale ||= rate;
    const time = rate ? Math.round(from.origin + (elapsed * this.#timescale) / rate) : 0;
    const to = { ...from, position: cursor.position + found.consumed, memory, elapsed, time };
    if (unseen) this.#record(found, cursor, to);
    return { found, from, to };
  }

  #record(found: ScanResult, before: Cursor, after: Cursor): void {
    if (!this.input.seekable) this.#index.pop();
    this.#index.push(after);
    const totals = this.#totals;
    const { packetSamples } = this.framing;
    totals.packets += packetSamples ? found.totalSamples / packetSamples : found.count;
    totals.payloadBytes += found.payloadBytes;
    totals.junkBytes += found.junkBytes;
    totals.cutBytes += found.cutBytes;
    if (before.signature && after.signature !== before.signature && totals.firstChange < 0) {
      totals.firstChange = before.time;
    }
  }

  #reportDamage(): void {
    const { junkBytes, cutBytes } = this.#totals;
    const { label } = this.framing;
    if (junkBytes > 0) this.context.warn(`skipped ${junkBytes} bytes that are not ${label} frames.`);
    if (cutBytes > 0)
      this.context.warn(
        `the file is cut off: its last frame has only ${cutBytes} bytes, and gives no sound.`,
      );
  }
}
