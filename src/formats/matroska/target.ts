import { concat, u16, u8, zeros } from '../../bitstream/fields.js';
import { SyncframeError } from '../../error.js';
import type { ByteSink } from '../../io/bytes.js';
import { OutputBuffer } from '../../io/output-buffer.js';
import type { JobContext } from '../../pipeline/context.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import type { MediaTarget } from '../../pipeline/stages.js';
import { rescale } from '../../pipeline/time.js';
import type { AudioTrack, Track, VideoTrack } from '../../pipeline/track.js';
import { Interleaver } from '../interleaver.js';
import { element, float, idBytes, text, unsigned, vint, wide } from './ebml-writer.js';
import { webmOutput } from './format.js';
import { Id, NANOSECONDS } from './ids.js';
import { writeTags } from './tags.js';
import { trackEntry } from './track-entry.js';

const CLUSTER_SECONDS = 2;
/** Timestamps are in milliseconds. */
const TIMESCALE = 1000;
const LONGEST_CLUSTER = 0x7fff;
const KEYFRAME = 0x80;
const LONGEST_PRE_SKIP = 0xffff;
const UNKNOWN_SIZE = Uint8Array.of(0x01, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff);

interface Lane {
  readonly track: AudioTrack | VideoTrack;
  /** Ticks that CodecDelay hides. */
  delay: number;
  reached: number;
  end?: number;
}

interface Block {
  readonly index: number;
  readonly stamp: number;
  readonly key: boolean;
  readonly data: Uint8Array;
  /** In nanoseconds. */
  readonly padding: number;
}

const ebmlHeader = (): Uint8Array =>
  element(Id.Ebml, [
    unsigned(Id.EbmlVersion, 1),
    unsigned(Id.EbmlReadVersion, 1),
    unsigned(Id.EbmlMaxIdLength, 4),
    unsigned(Id.EbmlMaxSizeLength, 8),
    text(Id.DocType, 'webm'),
    unsigned(Id.DocTypeVersion, 4),
    unsigned(Id.DocTypeReadVersion, 2),
  ]);

function blockElement({ index, stamp, key, data, padding }: Block, clusterTime: number): Uint8Array {
  const fields = [vint(index + 1), u16(stamp - clusterTime), u8(key && padding <= 0 ? KEYFRAME : 0), data];
  return padding > 0
    ? element(Id.BlockGroup, [element(Id.Block, fields), wide(Id.DiscardPadding, padding)])
    : element(Id.SimpleBlock, fields);
}

const secondsOf = ({ track: { startOffset = 0, timescale } }: Lane, ticks: number): number =>
  (ticks + startOffset) / timescale;

/** The rows that can be stored: Opus's pre-skip has 16 bits. */
const rowsOf = ({ track }: Lane, { count, time }: PacketBatch): number[] =>
  Array.from({ length: count }, (_, row) => row).filter(
    (row) => track.type === 'video' || time[row] >= -LONGEST_PRE_SKIP,
  );

/** Opus, Vorbis, VP8, VP9 and AV1 in WebM. On a pipe it has no Cues, and a Duration only if the length is known. */
export class WebmTarget implements MediaTarget {
  readonly #output: OutputBuffer;
  readonly #lanes: Lane[] = [];
  readonly #periods = new Interleaver({ seconds: CLUSTER_SECONDS, startsWithKey: true });
  readonly #cuePoints: Uint8Array[] = [];
  /** The first block's time in seconds, and where the Segment's body starts. Both wait for the first packets. */
  #start?: { seconds: number; body: number };

  constructor(
    sink: ByteSink,
    private readonly options: TargetOptions,
    private readonly context: JobContext,
  ) {
    this.#output = new OutputBuffer(sink);
  }

  addTrack(track: Track): number {
    if (this.#start)
      throw new SyncframeError('invalid-option', 'tracks must be added before the first packet.');
    if ((track.type !== 'audio' && track.type !== 'video') || !webmOutput.holds(track))
      throw new SyncframeError('unsupported', `webm cannot hold ${track.codec}.`);
    this.#periods.addTrack(track);
    return this.#lanes.push({ track, delay: 0, reached: 0 }) - 1;
  }

  async write(track: number, batch: PacketBatch): Promise<void> {
    this.#periods.push(track, batch);
    for (const period of this.#periods.periods()) await this.#writePeriod(period);
  }

  endTrack(track: number, end: number): void {
    this.#lanes[track].end = end;
    this.#periods.end(track);
  }

  async finish(): Promise<void> {
    const output = this.#output;
    if (this.#lanes.length === 0)
      throw new SyncframeError('invalid-option', 'no track was added to the webm file.');
    for (const track of this.#lanes.keys()) this.#periods.end(track);
    for (const period of this.#periods.periods()) await this.#writePeriod(period);
    const { seconds, body } = this.#start ?? (await this.#writeHeader([]));
    if (output.seekable) {
      const cues = output.position - body;
      if (this.#cuePoints.length > 0) await output.write(element(Id.Cues, [concat(this.#cuePoints)]));
      const head = this.#headElements(
        seconds,
        this.#lanes.map(({ end, reached }) => end ?? reached),
        cues,
      );
      await output.patch(body - UNKNOWN_SIZE.length, concat([vint(output.position - body, 8), head]));
    }
    await output.close();
  }

  abort(reason: unknown): Promise<void> {
    return this.#output.abort(reason);
  }

  async #writeHeader(
    period: readonly (readonly PacketBatch[])[],
  ): Promise<{ seconds: number; body: number }> {
    const starts = this.#lanes.flatMap((lane, index) => {
      const [first] =
        period[index]?.flatMap((batch) => rowsOf(lane, batch).map((row) => batch.time[row])) ?? [];
      const { type, codec, config } = lane.track;
      // A track that starts after the first cluster is as its encoder left it.
      if (codec === 'opus')
        lane.delay = first === undefined ? config![10] | (config![11] << 8) : Math.max(0, -first);
      if (type === 'video' && first < 0)
        this.context.warn(
          `WebM cannot hide pictures, so its video starts at a key frame ${(-first / lane.track.timescale).toFixed(2)} s before the cut.`,
        );
      return first === undefined ? [] : [secondsOf(lane, first + lane.delay)];
    });
    const seconds = starts.length > 0 ? Math.min(...starts) : 0;
    const lead = concat([ebmlHeader(), idBytes(Id.Segment), UNKNOWN_SIZE]);
    const ends = this.#lanes.map(({ track }) => track.duration ?? (this.#output.seekable ? 0 : NaN));
    await this.#output.write(concat([lead, this.#headElements(seconds, ends, 0)]));
    return (this.#start = { seconds, body: lead.length });
  }

  /** Everything before the first cluster. Its length does not depend on the tracks' `ends`, if known, or on `cues`. */
  #headElements(start: number, ends: readonly number[], cues: number): Uint8Array {
    const { tags = {} } = this.options;
    const lanes = this.#lanes;
    const seconds =
      Math.max(...lanes.map((lane, index) => secondsOf(lane, Math.max(ends[index], 1)))) -
      (lanes.length > 1 ? start : Math.max(start, 0));
    const info = element(Id.Info, [
      unsigned(Id.TimestampScale, NANOSECONDS / TIMESCALE),
      text(Id.MuxingApp, 'syncframe'),
      text(Id.WritingApp, 'syncframe'),
      ...(tags.title ? [text(Id.Title, tags.title)] : []),
      ...(Number.isNaN(seconds) ? [] : [float(Id.Duration, seconds * TIMESCALE)]),
    ]);
    const seekHead = element(Id.SeekHead, [
      element(Id.Seek, [element(Id.SeekId, [idBytes(Id.Cues)]), wide(Id.SeekPosition, cues)]),
    ]);
    const placeholder = element(Id.Void, [zeros(seekHead.length - 2)]);
    const tracks = element(
      Id.Tracks,
      lanes.map(({ track, delay }, index) => trackEntry(track, index + 1, delay)),
    );
    return concat([
      ...(this.#output.seekable ? [this.#cuePoints.length > 0 ? seekHead : placeholder] : []),
      info,
      tracks,
      ...writeTags(tags),
    ]);
  }

  async #writePeriod(period: readonly (readonly PacketBatch[])[]): Promise<void> {
    const { seconds } = this.#start ?? (await this.#writeHeader(period));
    const blocks = this.#lanes.flatMap((lane, index) =>
      period[index].flatMap((batch) =>
        rowsOf(lane, batch).map((row): Block => {
          const { track, delay, end = Infinity } = lane;
          lane.reached = batch.time[row] + batch.duration[row];
          const padding = track.type === 'audio' ? Math.min(lane.reached - end, batch.duration[row]) : 0;
          return {
            index,
            stamp: Math.max(0, Math.round((secondsOf(lane, batch.time[row] + delay) - seconds) * TIMESCALE)),
            key: batch.key[row] === 1,
            data: packetAt(batch, row),
            padding: padding > 0 ? rescale(padding, track.timescale, NANOSECONDS) : 0,
          };
        }),
      ),
    );
    blocks.sort((a, b) => a.stamp - b.stamp);
    while (blocks.length > 0) {
      const beyond = blocks.findIndex(({ stamp }) => stamp - blocks[0].stamp > LONGEST_CLUSTER);
      await this.#writeCluster(blocks.splice(0, beyond < 0 ? blocks.length : beyond));
    }
  }

  async #writeCluster(blocks: readonly Block[]): Promise<void> {
    const output = this.#output;
    const cued = Math.max(
      0,
      this.#lanes.findIndex(({ track }) => track.type === 'video'),
    );
    const key = blocks.find((block) => block.index === cued && block.key);
    if (output.seekable && key) {
      const place = [
        unsigned(Id.CueTrack, cued + 1),
        unsigned(Id.CueClusterPosition, output.position - this.#start!.body),
      ];
      this.#cuePoints.push(
        element(Id.CuePoint, [unsigned(Id.CueTime, key.stamp), element(Id.CueTrackPositions, place)]),
      );
    }
    const [{ stamp }] = blocks;
    await output.write(
      element(Id.Cluster, [
        unsigned(Id.Timestamp, stamp),
        ...blocks.map((block) => blockElement(block, stamp)),
      ]),
    );
  }
}
