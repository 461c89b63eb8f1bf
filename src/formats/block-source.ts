import { SyncframeError } from '../error.js';
import type { ByteInput } from '../io/bytes.js';
import type { JobContext } from '../pipeline/context.js';
import { PacketColumns, type SourceBatch } from '../pipeline/packets.js';
import type { MediaSource } from '../pipeline/stages.js';
import type { Tags } from '../pipeline/tags.js';
import { type AudioTrack, checkSoundFormat } from '../pipeline/track.js';

/** How much is looked at to judge where the sound ends. */
export const END_LOOKAHEAD = 4096;
const FILE_BATCH_BYTES = 1 << 19;
const PIPE_BATCH_BYTES = 1 << 15;
const PCM_PACKET_FRAMES = 1024;

/** Sound stored as blocks of one size, as in WAV, AIFF and CAF. */
export interface BlockLayout {
  readonly format: string;
  readonly track: Pick<AudioTrack, 'codec' | 'sampleRate' | 'channels' | 'bitDepth' | 'config'>;
  readonly tags: Tags;
  readonly blockBytes: number;
  /** 1 for PCM. */
  readonly blockFrames: number;
  /** Frames in a last block that is short, if the codec can have one. */
  framesInPart?(bytes: number): number;
  /** The first block's position, and the position after the last: `Infinity` if the header does not say. */
  readonly start: number;
  readonly end: number;
  /** The exact length, where the last block is padded. */
  readonly frames?: number;
  /** Whether the bytes after the stated end are more sound. */
  continues?(next: Uint8Array): boolean;
  /** How many of a file's last bytes are tags, when the sound runs to its end. */
  trailerLength?(tail: Uint8Array): number;
}

export class BlockSource implements MediaSource {
  readonly format: string;
  readonly tags: Tags;
  readonly tracks: AudioTrack[] = [];
  readonly #packetBytes: number;
  readonly #packetFrames: number;
  readonly #columns: PacketColumns;
  #position: number;
  #end: number;
  /** Whether `#end` has been checked against the file. */
  #settled = false;
  #selected = true;

  private constructor(
    private readonly input: ByteInput,
    private readonly context: JobContext,
    private readonly layout: BlockLayout,
  ) {
    const blocksInPacket = layout.blockFrames === 1 ? PCM_PACKET_FRAMES : 1;
    this.format = layout.format;
    this.tags = layout.tags;
    this.#packetBytes = blocksInPacket * layout.blockBytes;
    this.#packetFrames = blocksInPacket * layout.blockFrames;
    this.#columns = new PacketColumns(
      Math.ceil((input.seekable ? FILE_BATCH_BYTES : PIPE_BATCH_BYTES) / this.#packetBytes),
    );
    this.#position = layout.start;
    this.#end = layout.end;
  }

  static async open(input: ByteInput, context: JobContext, layout: BlockLayout): Promise<BlockSource> {
    checkSoundFormat(layout.track);
    if (!(layout.blockBytes >= 1 && layout.blockBytes <= 1 << 20 && layout.blockFrames >= 1)) {
      throw new SyncframeError(
        'malformed',
        `its header gives blocks of ${layout.blockBytes} bytes and ${layout.blockFrames} frames.`,
      );
    }
    const source = new BlockSource(input, context, layout);
    await source.#describe();
    return source;
  }

  select(tracks: readonly number[]): void {
    this.#selected = tracks.includes(0);
  }

  seek(time: number, timescale: number): void {
    if (!this.#settled) return;
    const packet = Math.floor((time * this.layout.track.sampleRate) / timescale / this.#packetFrames);
    this.#position = this.layout.start + Math.max(0, packet) * this.#packetBytes;
  }

  async read(): Promise<SourceBatch | undefined> {
    if (!this.#selected || (this.#settled && this.#position >= this.#end)) return undefined;
    const wanted = this.#columns.capacity * this.#packetBytes;
    const from = this.#position;
    this.input.seek(from);
    const bytes = await this.input.peek(
      this.#settled ? Math.min(wanted, this.#end - from) : wanted + END_LOOKAHEAD,
    );
    if (!this.#settled) {
      const atFileEnd = bytes.length < wanted + END_LOOKAHEAD;
      if (this.#end <= from + (atFileEnd ? bytes.length : wanted))
        this.#judgeStatedEnd(bytes.subarray(this.#end - from).subarray(0, END_LOOKAHEAD));
      if (!this.#settled && atFileEnd) this.#endWithFile(from + bytes.length, bytes.subarray(-END_LOOKAHEAD));
    }
    const data = bytes.subarray(0, Math.min(wanted, this.#end - from));
    this.#position += wanted;
    const { offset, size, time, duration } = this.#columns;
    const first = this.#framesIn(from - this.layout.start);
    let count = 0;
    for (let at = 0; at < data.length; at += this.#packetBytes) {
      const length = Math.min(this.#packetBytes, data.length - at);
      offset[count] = at;
      duration[count] = this.#framesIn(length);
      size[count] = this.layout.blockFrames === 1 ? duration[count] * this.layout.blockBytes : length;
      time[count] = first + count * this.#packetFrames;
      if (duration[count] > 0) count++;
    }
    return { ...this.#columns.batch(data, count), track: 0, end: this.#settled ? this.#length() : undefined };
  }

  async #describe(): Promise<void> {
    const { input, layout } = this;
    const { track, blockBytes, blockFrames } = layout;
    if (input.seekable && input.size !== undefined) {
      if (this.#end <= input.size) {
        input.seek(this.#end);
        this.#judgeStatedEnd(await input.peek(END_LOOKAHEAD));
      }
      if (!this.#settled) {
        input.seek(Math.max(layout.start, input.size - END_LOOKAHEAD));
        this.#endWithFile(input.size, await input.peek(END_LOOKAHEAD));
      }
    }
    const length = this.#end === Infinity ? undefined : this.#length();
    this.tracks.push({
      ...track,
      type: 'audio',
      timescale: track.sampleRate,
      bitrate: Math.round((blockBytes * 8 * track.sampleRate) / blockFrames),
      ...(this.#settled
        ? { duration: length, packetCount: Math.ceil(length! / this.#packetFrames) }
        : { durationHint: length }),
    });
  }

  #judgeStatedEnd(next: Uint8Array): void {
    this.#settled = !this.layout.continues?.(next);
    if (this.#settled) return;
    if (this.#end > this.layout.start)
      this.context.warn('its sound goes on past the length in its header. All of it was read.');
    this.#end = Infinity;
  }

  #endWithFile(size: number, tail: Uint8Array): void {
    const { start, trailerLength } = this.layout;
    const end = Math.max(start, size - (trailerLength?.(tail) ?? 0));
    if (this.#end !== Infinity) {
      this.context.warn(
        `the file is cut off: it holds ${end - start} of ${this.#end - start} bytes of sound.`,
      );
    }
    this.#end = end;
    this.#settled = true;
  }

  #framesIn(bytes: number): number {
    const { blockBytes, blockFrames, framesInPart } = this.layout;
    const part = bytes % blockBytes;
    return (
      Math.floor(bytes / blockBytes) * blockFrames +
      (part && framesInPart ? Math.max(0, framesInPart(part)) : 0)
    );
  }

  #length(): number {
    const { start, frames = Infinity, blockFrames } = this.layout;
    const held = this.#framesIn(this.#end - start);
    // A stated length is believed only if it ends in the last block.
    return frames <= held && frames > held - blockFrames ? frames : held;
  }
}
