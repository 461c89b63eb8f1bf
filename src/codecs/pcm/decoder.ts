import type { PcmLayout } from '../../bitstream/pcm-codec.js';
import type { JobContext } from '../../pipeline/context.js';
import type { PacketBatch } from '../../pipeline/packets.js';
import type { PcmBlock } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { dspModule } from '../../wasm/dsp.js';
import { SampleConverter } from './converter.js';

/** The whole frames of a batch, with packets that touch joined into one run. */
function* runsOf({ count, data, offset, size }: PacketBatch, frameBytes: number): Generator<Uint8Array> {
  for (let i = 0; i < count;) {
    const start = offset[i];
    let end = start;
    for (; i < count && offset[i] === end; i++) end += size[i] - (size[i] % frameBytes);
    yield data.subarray(start, end);
  }
}

/** Decodes uncompressed PCM and G.711. */
export class PcmDecoder implements Decoder {
  #converter?: SampleConverter;
  #sampleRate = 0;

  constructor(private readonly layout: PcmLayout) {}

  async open({ sampleRate, channels }: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#converter = new SampleConverter(await dspModule.instanceFor(context), this.layout, channels);
    this.#sampleRate = sampleRate;
  }

  *decode(batch: PacketBatch): Generator<PcmBlock> {
    const converter = this.#converter!;
    const { capacity, frameBytes } = converter;
    const blockBytes = capacity * frameBytes;
    let filled = 0;
    for (const run of runsOf(batch, frameBytes)) {
      for (let at = 0; at < run.length;) {
        const part = run.subarray(at, at + blockBytes - filled);
        converter.stored(capacity).set(part, filled);
        at += part.length;
        filled = (filled + part.length) % blockBytes;
        if (filled === 0) yield this.#unpack(capacity);
      }
    }
    if (filled >= frameBytes) yield this.#unpack(Math.floor(filled / frameBytes));
  }

  close(): void {
    this.#converter?.free();
    this.#converter = undefined;
  }

  #unpack(frames: number): PcmBlock {
    this.#converter!.run('unpackSamples', frames);
    return this.#converter!.planes.lend(frames, this.#sampleRate);
  }
}
