import { SyncframeError } from '../error.js';
import type { ByteSink } from '../io/bytes.js';
import { OutputBuffer } from '../io/output-buffer.js';
import type { PacketBatch } from '../pipeline/packets.js';
import type { OutputFormat } from '../pipeline/plugins.js';
import type { MediaTarget } from '../pipeline/stages.js';
import type { AudioTrack, Track } from '../pipeline/track.js';

/** What the targets for containers of one audio track have in common. */
export abstract class SingleTrackTarget implements MediaTarget {
  protected readonly output: OutputBuffer;
  #added = false;

  constructor(
    private readonly format: OutputFormat,
    sink: ByteSink,
  ) {
    this.output = new OutputBuffer(sink);
  }

  async addTrack(track: Track): Promise<number> {
    const { name } = this.format;
    if (this.#added) throw new SyncframeError('unsupported', `${name} holds only one track.`);
    if (track.type !== 'audio' || !this.format.holds(track)) {
      throw new SyncframeError('unsupported', `${name} cannot hold ${track.codec}.`);
    }
    this.#added = true;
    await this.begin(track);
    return 0;
  }

  abstract write(track: number, batch: PacketBatch): Promise<void>;

  async finish(): Promise<void> {
    if (!this.#added)
      throw new SyncframeError('invalid-option', `no track was added to the ${this.format.name} file.`);
    await this.complete?.();
    await this.output.close();
  }

  abort(reason: unknown): Promise<void> {
    return this.output.abort(reason);
  }

  /** Writes what comes before the packets. */
  protected abstract begin(track: AudioTrack): Promise<void>;

  /** Writes what comes after them, and corrects the header. */
  protected complete?(): Promise<void>;
}
