import { concat, fourcc, u16, u24, u64, u8, zeros } from '../../bitstream/fields.js';
import { parseStreamInfo, writeStreamInfo } from '../../bitstream/flac.js';
import type { ByteSink } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';
import { writePicture, writeVorbisComment } from '../tags/vorbis-comment.js';
import { LAST_BLOCK, PICTURE, SEEKTABLE, STREAMINFO, VORBIS_COMMENT } from './blocks.js';
import { flacOutput } from './format.js';

const SEEK_POINT_SECONDS = 10;
const LARGEST_BLOCK = 0xffffff;
const PLACEHOLDER_POINT = concat([zeros(8).fill(0xff), zeros(10)]);

type Block = readonly [type: number, body: Uint8Array];

/** The native FLAC container. On a pipe it has no MD5 and no seek table, which are known only at the end. */
export class FlacTarget extends SingleTrackTarget {
  readonly #points: Uint8Array[] = [];
  #track!: AudioTrack;
  #tagBlocks: Block[] = [];
  #reservedPoints = 0;
  #headerLength = 0;
  #samples = 0;
  #bytes = 0;

  constructor(
    sink: ByteSink,
    private readonly options: TargetOptions,
    private readonly context: JobContext,
  ) {
    super(flacOutput, sink);
  }

  write(_track: number, batch: PacketBatch): Promise<void> {
    const { count, size, duration } = batch;
    for (let row = 0; row < count; row++) {
      const isDue =
        this.#samples + duration[row] > this.#points.length * SEEK_POINT_SECONDS * this.#track.timescale;
      if (isDue && size[row] > 0)
        this.#points.push(concat([u64(this.#samples), u64(this.#bytes), u16(duration[row])]));
      this.#samples += duration[row];
      this.#bytes += size[row];
    }
    return this.output.writePackets(batch);
  }

  protected async begin(track: AudioTrack): Promise<void> {
    const { cover, ...texts } = this.options.tags ?? {};
    const blocks: Block[] = [
      [VORBIS_COMMENT, writeVorbisComment(texts)],
      ...(cover ? [[PICTURE, writePicture(cover)] as const] : []),
    ];
    this.#tagBlocks = blocks.filter(([, body]) => body.length <= LARGEST_BLOCK);
    if (this.#tagBlocks.length < blocks.length)
      this.context.warn('FLAC has no place for a cover or a tag of more than 16 MiB.');
    this.#track = track;
    if (this.output.seekable)
      this.#reservedPoints = Math.ceil(
        (track.duration ?? track.durationHint ?? 0) / track.timescale / SEEK_POINT_SECONDS,
      );
    const { totalSamples } = parseStreamInfo(track.config);
    const header = this.#header(totalSamples === track.duration ? totalSamples : 0);
    this.#headerLength = header.length;
    await this.output.write(header);
  }

  protected override async complete(): Promise<void> {
    const { output } = this;
    if (!output.seekable) return;
    if (output.insertable) this.#reservedPoints = Math.max(this.#reservedPoints, this.#points.length);
    const header = this.#header(this.#samples);
    if (header.length > this.#headerLength) await output.insert(0, zeros(header.length - this.#headerLength));
    await output.patch(0, header);
  }

  #header(totalSamples: number): Uint8Array {
    const config = this.#track.config!;
    const info = parseStreamInfo(config);
    // Part of a stream has neither the whole's length nor its MD5.
    const streamInfo =
      info.totalSamples === totalSamples ? config : writeStreamInfo({ ...info, totalSamples });
    const table = concat(
      Array.from({ length: this.#reservedPoints }, (_, index) => this.#points[index] ?? PLACEHOLDER_POINT),
    );
    const blocks: Block[] = [
      [STREAMINFO, streamInfo],
      ...(table.length > 0 ? [[SEEKTABLE, table] as const] : []),
      ...this.#tagBlocks,
    ];
    return concat([
      fourcc('fLaC'),
      ...blocks.flatMap(([type, body], index) => [
        u8(index === blocks.length - 1 ? type | LAST_BLOCK : type),
        u24(body.length),
        body,
      ]),
    ]);
  }
}
