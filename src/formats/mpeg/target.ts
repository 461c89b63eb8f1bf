import { MP3_DECODER_DELAY, parseMpegHeader } from '../../bitstream/mpeg.js';
import { SyncframeError } from '../../error.js';
import type { ByteSink } from '../../io/bytes.js';
import { endOf, packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { TargetOptions } from '../../pipeline/plugins.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { SingleTrackTarget } from '../single-track.js';
import { writeId3v2 } from '../tags/id3v2-writer.js';
import { mp3Output } from './format.js';
import { LONGEST_DELAY, writeInfoFrame } from './info-frame.js';

/** MP3 frames after an ID3v2 tag and a gapless header. On a pipe, that header has the length if it is known. */
export class Mp3Target extends SingleTrackTarget {
  readonly #ends: number[] = [];
  #stream?: { like: Uint8Array; position: number; firstTime: number; frameSamples: number };
  #end?: number;
  #isConstant = true;

  constructor(
    sink: ByteSink,
    private readonly options: TargetOptions,
  ) {
    super(mp3Output, sink);
  }

  async write(_track: number, batch: PacketBatch): Promise<void> {
    const { count, data, offset, size, time } = batch;
    // Pre-roll that the header cannot hide is left out.
    let first = 0;
    while (first < count && time[first] < -LONGEST_DELAY - MP3_DECODER_DELAY) first++;
    if (first === count) return;
    const { like } = this.#stream ?? (await this.#start(packetAt(batch, first), time[first]));
    for (let row = first; row < count; row++) {
      this.#ends.push((this.#ends.at(-1) ?? 0) + size[row]);
      this.#isConstant &&= data[offset[row] + 2] >> 4 === like[2] >> 4;
    }
    if (this.output.seekable) this.#end = endOf(batch);
    await this.output.writePackets(batch, first);
  }

  endTrack(_track: number, end: number): void {
    this.#end = end;
  }

  protected begin(track: AudioTrack): Promise<void> {
    this.#end = track.duration;
    return this.output.write(writeId3v2(this.options.tags ?? {}));
  }

  protected override async complete(): Promise<void> {
    if (this.#stream && this.output.seekable)
      await this.output.patch(this.#stream.position, this.#infoFrame(this.#ends.length));
  }

  async #start(frame: Uint8Array, firstTime: number): Promise<{ like: Uint8Array }> {
    const header = parseMpegHeader(frame);
    if (header?.codec !== 'mp3')
      throw new SyncframeError(
        'malformed',
        'the first packet to write is not an MP3 frame. Re-encode it instead.',
      );
    const stream = (this.#stream = {
      like: frame.slice(),
      position: this.output.position,
      firstTime,
      frameSamples: header.samples,
    });
    await this.output.write(
      this.#infoFrame(this.#end === undefined ? 0 : Math.ceil((this.#end - firstTime) / header.samples)),
    );
    return stream;
  }

  #infoFrame(frames: number): Uint8Array {
    const { like, firstTime, frameSamples } = this.#stream!;
    const delay = -firstTime - MP3_DECODER_DELAY;
    const padding = frames && Math.max(0, firstTime + frames * frameSamples - this.#end! + MP3_DECODER_DELAY);
    const isConstant = this.#isConstant && this.#ends.length > 0;
    return writeInfoFrame(like, {
      frames,
      ends: this.#ends,
      isConstant,
      gapless: delay >= 0 ? { delay, padding } : undefined,
    });
  }
}
