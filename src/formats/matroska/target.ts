import { concat, u16, u8, zeros } from '../../bitstream/fields.js';
import { parseOpusHead, writeOpusHead } from '../../bitstream/opus.js';
import type { ByteSink } from '../../io/bytes.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import { rescale } from '../../pipeline/time.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { Interleaver } from '../interleaver.js';
import { SingleTrackTarget } from '../single-track.js';
import { element, float, idBytes, text, unsigned, vint, wide } from './ebml-writer.js';
import { webmOutput } from './format.js';
import { Id, NANOSECONDS } from './ids.js';
import { writeTags } from './tags.js';

const CLUSTER_SECONDS = 2;
/** Timestamps are in milliseconds. */
const TIMESCALE = 1000;
const TRACK_NUMBER = 1;
const AUDIO = 2;
const KEYFRAME = 0x80;
const OPUS_PREROLL = 0.08;
const LONGEST_PRE_SKIP = 0xffff;
const UNKNOWN_SIZE = Uint8Array.of(0x01, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff);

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

function trackEntry(
  { codec, config, sampleRate, channels, language = 'und' }: AudioTrack,
  delay: number,
): Uint8Array {
  const isOpus = codec === 'opus';
  return element(Id.TrackEntry, [
    unsigned(Id.TrackNumber, TRACK_NUMBER),
    unsigned(Id.TrackUid, TRACK_NUMBER),
    unsigned(Id.TrackType, AUDIO),
    unsigned(Id.FlagLacing, 0),
    text(Id.Language, language),
    text(Id.CodecId, isOpus ? 'A_OPUS' : 'A_VORBIS'),
    element(Id.CodecPrivate, [
      isOpus ? writeOpusHead({ ...parseOpusHead(config), preSkip: delay }) : config!,
    ]),
    ...(isOpus
      ? [
          unsigned(Id.CodecDelay, rescale(delay, sampleRate, NANOSECONDS)),
          unsigned(Id.SeekPreRoll, OPUS_PREROLL * NANOSECONDS),
        ]
      : []),
    element(Id.Audio, [float(Id.SamplingFrequency, sampleRate), unsigned(Id.Channels, channels)]),
  ]);
}

/** Opus or Vorbis in WebM. On a pipe it has no Cues, and a Duration only if the length is known. */
export class WebmTarget extends SingleTrackTarget {
  readonly #periods = new Interleaver(CLUSTER_SECONDS);
  readonly #cuePoints: Uint8Array[] = [];
  #track!: AudioTrack;
  /** The first packet's tick, and where the Segment's body starts. Both wait for that packet. */
  #start?: { time: number; body: number };
  #end?: number;
  #reached = 0;

  constructor(
    sink: ByteSink,
    private readonly options: TargetOptions,
  ) {
    super(webmOutput, sink);
  }

  async write(_track: number, batch: PacketBatch): Promise<void> {
    this.#periods.push(0, batch);
    for (const [batches] of this.#periods.periods()) await this.#writeCluster(batches);
  }

  endTrack(_track: number, end: number): void {
    this.#end = end;
  }

  protected async begin(track: AudioTrack): Promise<void> {
    this.#track = track;
    this.#periods.addTrack(track.timescale);
  }

  protected override async complete(): Promise<void> {
    const { output } = this;
    this.#periods.end(0);
    for (const [batches] of this.#periods.periods()) await this.#writeCluster(batches);
    const { time, body } = this.#start ?? (await this.#writeHeader(0));
    if (!output.seekable) return;
    const cues = output.position - body;
    if (this.#cuePoints.length > 0) await output.write(element(Id.Cues, [concat(this.#cuePoints)]));
    await output.patch(
      body - UNKNOWN_SIZE.length,
      concat([vint(output.position - body, 8), this.#headElements(time, this.#end ?? this.#reached, cues)]),
    );
  }

  async #writeHeader(time: number): Promise<{ time: number; body: number }> {
    const lead = concat([ebmlHeader(), idBytes(Id.Segment), UNKNOWN_SIZE]);
    await this.output.write(
      concat([
        lead,
        this.#headElements(time, this.#track.duration ?? (this.output.seekable ? 0 : undefined), 0),
      ]),
    );
    return (this.#start = { time, body: lead.length });
  }

  /** Everything before the first cluster. Its length does not depend on `duration` or `cues`. */
  #headElements(firstTime: number, duration: number | undefined, cues: number): Uint8Array {
    const { tags = {} } = this.options;
    const info = element(Id.Info, [
      unsigned(Id.TimestampScale, NANOSECONDS / TIMESCALE),
      text(Id.MuxingApp, 'syncframe'),
      text(Id.WritingApp, 'syncframe'),
      ...(tags.title ? [text(Id.Title, tags.title)] : []),
      ...(duration === undefined
        ? []
        : [float(Id.Duration, (Math.max(duration, 1) * TIMESCALE) / this.#track.timescale)]),
    ]);
    const seekHead = element(Id.SeekHead, [
      element(Id.Seek, [element(Id.SeekId, [idBytes(Id.Cues)]), wide(Id.SeekPosition, cues)]),
    ]);
    const placeholder = element(Id.Void, [zeros(seekHead.length - 2)]);
    const tracks = element(Id.Tracks, [trackEntry(this.#track, Math.max(0, -firstTime))]);
    return concat([
      ...(this.output.seekable ? [this.#cuePoints.length > 0 ? seekHead : placeholder] : []),
      info,
      tracks,
      ...writeTags(tags),
    ]);
  }

  async #writeCluster(batches: PacketBatch[]): Promise<void> {
    const { timescale } = this.#track;
    const rows = batches
      .flatMap((batch) =>
        Array.from({ length: batch.count }, (_, row) => ({ batch, row, time: batch.time[row] })),
      )
      .filter(({ time }) => time >= -LONGEST_PRE_SKIP);
    if (rows.length === 0) return;
    const start = this.#start ?? (await this.#writeHeader(rows[0].time));
    const stampOf = (time: number): number => rescale(time - start.time, timescale, TIMESCALE);
    const clusterTime = stampOf(rows[0].time);
    const blocks = rows.map(({ batch, row, time }) => {
      this.#reached = time + batch.duration[row];
      const padding = Math.min(this.#reached - (this.#end ?? Infinity), batch.duration[row]);
      const fields = [
        vint(TRACK_NUMBER),
        u16(stampOf(time) - clusterTime),
        u8(padding > 0 ? 0 : KEYFRAME),
        packetAt(batch, row),
      ];
      return padding > 0
        ? element(Id.BlockGroup, [
            element(Id.Block, fields),
            wide(Id.DiscardPadding, rescale(padding, timescale, NANOSECONDS)),
          ])
        : element(Id.SimpleBlock, fields);
    });
    const place = element(Id.CueTrackPositions, [
      unsigned(Id.CueTrack, TRACK_NUMBER),
      unsigned(Id.CueClusterPosition, this.output.position - start.body),
    ]);
    if (this.output.seekable)
      this.#cuePoints.push(element(Id.CuePoint, [unsigned(Id.CueTime, clusterTime), place]));
    await this.output.write(element(Id.Cluster, [unsigned(Id.Timestamp, clusterTime), ...blocks]));
  }
}
