import type { MPEGDecoder } from 'mpg123-decoder';
import { concat } from '../../bitstream/fields.js';
import { type MpegHeader, parseMpegHeader, silentMpegFrame } from '../../bitstream/mpeg.js';
import type { JobContext } from '../../pipeline/context.js';
import { DamageCount } from '../../pipeline/damage.js';
import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import { type PcmBlock, silence } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { quietly } from '../library-decoder.js';
import { SharedMemory } from '../shared-memory.js';

const FRAMES_IN_CALL = 32;
const memory = new SharedMemory();

/** MPEG audio layers I to III, through mpg123. It parses a stream, so it is given only whole frames of one format. */
export class MpegDecoder implements Decoder {
  readonly #damage = new DamageCount('MPEG audio');
  #library?: MPEGDecoder;
  #context!: JobContext;
  #track!: AudioTrack;
  /** The stream's format, and what stands in for a damaged frame. */
  #stream?: { header: MpegHeader; silentFrame: Uint8Array };
  /** Samples that have been fed and not given back yet. */
  #owed = 0;

  async open(track: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#track = track;
    this.#context = context;
    const { MPEGDecoder } = await import('mpg123-decoder');
    this.#library = await memory.create(context, () => new MPEGDecoder({ enableGapless: false }));
  }

  *decode(batch: PacketBatch): Generator<PcmBlock> {
    const frames: Uint8Array[] = [];
    for (let row = 0; row < batch.count; row++) {
      const packet = packetAt(batch, row);
      const before = frames.length;
      const whole = this.#splitFrames(packet, frames);
      this.#damage.packets++;
      if (!whole) this.#damage.damaged++;
      if (frames.length === before) {
        if (this.#stream) frames.push(this.#stream.silentFrame);
        else yield* silence(this.#track, batch.duration[row]);
      }
      if (frames.length >= FRAMES_IN_CALL || row === batch.count - 1)
        yield* this.#feed(frames.splice(0), true);
    }
  }

  *flush(): Generator<PcmBlock> {
    // It decodes a first frame only once it has seen the next header.
    if (this.#owed > 0) yield* this.#feed([this.#stream!.silentFrame, this.#stream!.silentFrame], false);
    if (this.#owed > 0) yield* silence(this.#stream!.header, this.#owed);
    this.#damage.report(this.#context);
  }

  close(): void {
    this.#library = this.#stream = undefined;
    this.#owed = 0;
  }

  /** Adds the packet's frames. Returns whether it had any. */
  #splitFrames(packet: Uint8Array, frames: Uint8Array[]): boolean {
    let at = 0;
    for (let header; (header = parseMpegHeader(packet, at));) {
      const size = header.size || packet.length - at;
      const stream = (this.#stream ??= { header, silentFrame: silentMpegFrame(packet, at, 200) });
      if (
        at + size > packet.length ||
        header.codec !== stream.header.codec ||
        header.sampleRate !== stream.header.sampleRate
      )
        break;
      frames.push(packet.subarray(at, at + size));
      at += size;
    }
    return at > 0;
  }

  *#feed(frames: Uint8Array[], areSound: boolean): Generator<PcmBlock> {
    if (frames.length === 0) return;
    const { sampleRate, channels, samples } = this.#stream!.header;
    if (areSound) this.#owed += frames.length * samples;
    const { channelData, samplesDecoded } = quietly(() => this.#library!.decode(concat(frames)));
    const count = Math.min(samplesDecoded, this.#owed);
    this.#owed -= count;
    if (count > 0)
      yield { sampleRate, channels: channelData.slice(0, channels).map((row) => row.subarray(0, count)) };
  }
}
