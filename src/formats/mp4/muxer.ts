import { SyncframeError } from '../../error.js';
import type { ByteSink } from '../../io/bytes.js';
import { OutputBuffer } from '../../io/output-buffer.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { OutputFormat, TargetOptions } from '../../pipeline/plugins.js';
import type { MediaTarget } from '../../pipeline/stages.js';
import type { Track } from '../../pipeline/track.js';
import { Interleaver } from '../interleaver.js';
import { serialise } from './box.js';
import { FragmentWriter } from './fragment-writer.js';
import { ftyp } from './movie-boxes.js';
import { ProgressiveWriter } from './progressive-writer.js';
import { udta } from './tag-boxes.js';
import { WrittenTrack } from './written-track.js';

/** A fragment's length, and how finely tracks are interleaved. */
const PERIOD_SECONDS = 1;
const NEEDS_CONFIG = ['aac', 'alac', 'flac', 'opus'];

/** Writes MP4, M4A and 3GP with `moov` first and an edit that hides delay and padding. */
export class Mp4Muxer implements MediaTarget {
  readonly #output: OutputBuffer;
  readonly #tracks: WrittenTrack[] = [];
  readonly #interleaver = new Interleaver(PERIOD_SECONDS);
  #writer?: ProgressiveWriter | FragmentWriter;

  constructor(
    sink: ByteSink,
    private readonly format: OutputFormat,
    private readonly options: TargetOptions,
    private readonly context: JobContext,
  ) {
    this.#output = new OutputBuffer(sink);
  }

  addTrack(track: Track): number {
    const { name, multitrack } = this.format;
    if (this.#writer)
      throw new SyncframeError('invalid-option', 'tracks must be added before the first packet.');
    if (track.type !== 'audio' || !this.format.holds(track))
      throw new SyncframeError('unsupported', `${name} cannot hold ${track.codec}.`);
    if (!multitrack && this.#tracks.length > 0)
      throw new SyncframeError('unsupported', `${name} holds only one track.`);
    if (NEEDS_CONFIG.includes(track.codec) && !track.config)
      throw new SyncframeError('invalid-option', `the ${track.codec} track has no config.`);
    this.#interleaver.addTrack(track.timescale);
    return this.#tracks.push(new WrittenTrack(track, this.#tracks.length + 1)) - 1;
  }

  async write(track: number, batch: PacketBatch): Promise<void> {
    const writer = this.#writer ?? (await this.#begin());
    if (writer instanceof ProgressiveWriter && this.#tracks.length === 1) return writer.write([[batch]]);
    this.#interleaver.push(track, batch);
    for (const period of this.#interleaver.periods()) await writer.write(period);
  }

  endTrack(track: number, end: number): void {
    this.#tracks[track].end = end;
    this.#interleaver.end(track);
  }

  async finish(): Promise<void> {
    const writer = this.#writer ?? (await this.#begin());
    for (const track of this.#tracks.keys()) this.#interleaver.end(track);
    for (const period of this.#interleaver.periods()) await writer.write(period);
    await writer.finish();
    await this.#output.close();
  }

  abort(reason: unknown): Promise<void> {
    return this.#output.abort(reason);
  }

  async #begin(): Promise<ProgressiveWriter | FragmentWriter> {
    const output = this.#output;
    const tracks = this.#tracks;
    if (tracks.length === 0)
      throw new SyncframeError('invalid-option', `no track was added to the ${this.format.name} file.`);
    const canReserve = tracks.every(
      ({ track }) => track.packetCount !== undefined && track.duration !== undefined,
    );
    const fragmented = this.options.fragmented || !(output.insertable || (output.seekable && canReserve));
    const userData = udta(this.options.tags ?? {}, this.context);
    await output.write(serialise(ftyp(this.format.name, fragmented)));
    if (fragmented) return (this.#writer = new FragmentWriter(output, tracks, userData));
    const writer = new ProgressiveWriter(output, tracks, userData, this.context);
    await writer.begin();
    return (this.#writer = writer);
  }
}
