import { concat, fourcc, u32le, u64le, u8 } from '../../bitstream/fields.js';
import { CONTINUED, FIRST_PAGE, LAST_PAGE } from '../../bitstream/ogg-page.js';
import { parseOpusHead, writeOpusHead } from '../../bitstream/opus.js';
import { lacing, splitVorbisHeaders } from '../../bitstream/vorbis.js';
import type { ByteSink } from '../../io/bytes.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { OutputFormat, TargetOptions } from '../../pipeline/plugins.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';
import { writeVorbisComment } from '../tags/vorbis-comment.js';
import { type Checksum, createChecksum } from './pages.js';

const MOST_SEGMENTS = 255;
const LONGEST_PRE_SKIP = 0xffff;
const CHECKSUM_AT = 22;

/** Opus or Vorbis in Ogg. A page holds a second, and is written when the next packet comes or the track ends. */
export class OggTarget extends SingleTrackTarget {
  #track!: AudioTrack;
  #serial = 0;
  #sequence = 0;
  /** The tick of granule position 0; `undefined` before the first packet. */
  #origin?: number;
  /** The page being filled: its packets, their lacing values, and the ticks that they span. */
  #packets: Uint8Array[] = [];
  #segments = 0;
  #pageStart = 0;
  #reached = 0;
  #end = Infinity;

  static async create(format: OutputFormat, sink: ByteSink, options: TargetOptions): Promise<OggTarget> {
    return new OggTarget(format, sink, options, await createChecksum());
  }

  private constructor(
    format: OutputFormat,
    sink: ByteSink,
    private readonly options: TargetOptions,
    private readonly checksum: Checksum,
  ) {
    super(format, sink);
  }

  async write(_track: number, batch: PacketBatch): Promise<void> {
    const { count, time, duration } = batch;
    for (let row = 0; row < count; row++) {
      if (time[row] < -LONGEST_PRE_SKIP) continue;
      const packet = packetAt(batch, row).slice();
      if (this.#origin === undefined) await this.#writeHeaders(time[row], packet);
      const segments = lacing(packet.length).length;
      const isFull =
        this.#segments + segments > MOST_SEGMENTS || this.#reached - this.#pageStart >= this.#track.timescale;
      if (isFull && this.#packets.length > 0) await this.#flushPage(this.#reached, 0);
      this.#packets.push(packet);
      this.#segments += segments;
      this.#reached = time[row] + duration[row];
    }
  }

  endTrack(_track: number, end: number): void {
    this.#end = end;
  }

  protected async begin(track: AudioTrack): Promise<void> {
    this.#track = track;
  }

  protected override async complete(): Promise<void> {
    if (this.#origin === undefined) await this.#writeHeaders(0, u8(0));
    await this.#flushPage(Math.min(this.#end, this.#reached), LAST_PAGE);
  }

  async #writeHeaders(firstTime: number, firstPacket: Uint8Array): Promise<void> {
    const { codec, config, duration = 0 } = this.#track;
    const isOpus = codec === 'opus';
    const comment = writeVorbisComment(this.options.tags ?? {});
    const [identification, , setup] = isOpus
      ? [writeOpusHead({ ...parseOpusHead(config), preSkip: Math.max(0, -firstTime) })]
      : splitVorbisHeaders(config);
    // Files that are joined must differ in serial number, and the same input must give the same bytes.
    this.#serial = this.checksum(concat([new Uint8Array(32), u64le(duration), firstPacket, comment]));
    this.#origin = this.#pageStart = firstTime;
    await this.#writePages([identification], 0, FIRST_PAGE);
    await this.#writePages(
      isOpus
        ? [concat([fourcc('OpusTags'), comment])]
        : [concat([fourcc('\x03vorbis'), comment, u8(1)]), setup],
      0,
      0,
    );
  }

  async #flushPage(end: number, flags: number): Promise<void> {
    await this.#writePages(this.#packets.splice(0), Math.max(0, end - this.#origin!), flags);
    this.#segments = 0;
    this.#pageStart = end;
  }

  /** Writes packets on as many pages as they need. `granule` goes on those where a packet ends. */
  async #writePages(packets: Uint8Array[], granule: number, flags: number): Promise<void> {
    const allSegments = concat(packets.map(({ length }) => lacing(length)));
    let body = concat(packets);
    for (let from = 0; from === 0 || from < allSegments.length; from += MOST_SEGMENTS) {
      const segments = allSegments.subarray(from, from + MOST_SEGMENTS);
      const length = segments.reduce((sum, size) => sum + size, 0);
      const isLast = from + MOST_SEGMENTS >= allSegments.length;
      const page = concat([
        fourcc('OggS\0'),
        u8((allSegments[from - 1] === 255 ? CONTINUED : 0) | (isLast ? flags : 0)),
        u64le(isLast || segments.some((size) => size < 255) ? granule : -1),
        u32le(this.#serial),
        u32le(this.#sequence++),
        u32le(0),
        u8(segments.length),
        segments,
        body.subarray(0, length),
      ]);
      page.set(u32le(this.checksum(page)), CHECKSUM_AT);
      body = body.subarray(length);
      await this.output.write(page);
    }
  }
}
