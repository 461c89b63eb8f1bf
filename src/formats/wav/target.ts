import { concat, fourcc, u32le, u64le, zeros } from '../../bitstream/fields.js';
import { pcmLayout } from '../../bitstream/pcm-codec.js';
import type { ByteSink } from '../../io/bytes.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import type { Tags } from '../../pipeline/tags.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';
import { wavOutput } from './format.js';
import { chunk, INFO_CHUNKS, writeInfo } from './info.js';
import { writeWaveFormat } from './wave-format.js';

const UNSET_SIZE = 0xffffffff;
const DS64_BODY = 28;

/**
 * INFO, which every reader knows, with ID3 for a cover and chapters. Text that INFO has no place for moves all the
 * text to ID3, because ffmpeg warns of text in both and discards ID3's.
 */
async function tagChunks(tags: Tags): Promise<Uint8Array> {
  const { cover, chapters, ...text } = tags;
  const inInfo: readonly string[] = Object.values(INFO_CHUNKS);
  const fitsInfo = Object.keys(text).every((name) => inInfo.includes(name));
  if (fitsInfo && !cover && !chapters) return writeInfo(tags);
  const { writeId3v2 } = await import('../tags/id3v2-writer.js');
  if (!fitsInfo) return chunk('id3 ', [writeId3v2(tags)]);
  return concat([writeInfo(tags), chunk('id3 ', [writeId3v2({ cover, chapters })])]);
}

/** RIFF WAVE, or RF64 (EBU Tech 3306) past 4 GiB. On a pipe, a length that is not known stays unset. */
export class WavTarget extends SingleTrackTarget {
  #track!: AudioTrack;
  #frameBytes = 0;
  #tags: Uint8Array = zeros(0);
  /** Whether the header keeps a JUNK chunk in the place of `ds64`. */
  #reserves = false;
  #headerLength = 0;

  constructor(
    sink: ByteSink,
    private readonly options: TargetOptions,
  ) {
    super(wavOutput, sink);
  }

  write(_track: number, batch: PacketBatch): Promise<void> {
    return this.output.writePackets(batch);
  }

  protected async begin(track: AudioTrack): Promise<void> {
    this.#track = track;
    this.#frameBytes = pcmLayout(track.codec)!.bytes * track.channels;
    this.#tags = await tagChunks(this.options.tags ?? {});
    this.#reserves = track.duration === undefined && this.output.seekable && !this.output.insertable;
    const header = this.#header(track.duration);
    this.#headerLength = header.length;
    await this.output.write(header);
  }

  protected override async complete(): Promise<void> {
    const { output } = this;
    const dataBytes = output.position - this.#headerLength;
    // After an unset size, padding would be taken for a sample.
    if (output.seekable || this.#track.duration !== undefined) await output.write(zeros(dataBytes % 2));
    if (!output.seekable) return;
    let header = this.#header(dataBytes / this.#frameBytes);
    if (header.length > this.#headerLength) await output.insert(0, zeros(header.length - this.#headerLength));
    if (header.length < this.#headerLength) {
      this.#reserves = true;
      header = this.#header(dataBytes / this.#frameBytes);
    }
    await output.patch(0, header);
  }

  #header(frames: number | undefined): Uint8Array {
    const dataBytes = (frames ?? 0) * this.#frameBytes;
    const isInteger = /^pcm-[su]/.test(this.#track.codec);
    const chunks = concat([
      chunk('fmt ', [writeWaveFormat(this.#track)]),
      isInteger || (frames === undefined && !this.output.seekable)
        ? zeros(0)
        : chunk('fact', [u32le(Math.min(frames ?? 0, UNSET_SIZE))]),
      this.#tags,
    ]);
    const plainSize = 4 + chunks.length + 8 + dataBytes + (dataBytes % 2);
    const isLong = plainSize + 8 + DS64_BODY >= 0xffff0000;
    const riffSize = plainSize + (isLong || this.#reserves ? 8 + DS64_BODY : 0);
    const size = (bytes: number): Uint8Array => u32le(isLong || frames === undefined ? UNSET_SIZE : bytes);
    return concat([
      fourcc(isLong ? 'RF64' : 'RIFF'),
      size(riffSize),
      fourcc('WAVE'),
      ...(isLong ? [chunk('ds64', [u64le(riffSize), u64le(dataBytes), u64le(frames!), u32le(0)])] : []),
      ...(!isLong && this.#reserves ? [chunk('JUNK', [zeros(DS64_BODY)])] : []),
      chunks,
      fourcc('data'),
      size(dataBytes),
    ]);
  }
}
