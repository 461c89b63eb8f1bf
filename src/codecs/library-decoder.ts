import type { Awaitable } from '../io/bytes.js';
import type { JobContext } from '../pipeline/context.js';
import { DamageCount } from '../pipeline/damage.js';
import { packetAt, type PacketBatch } from '../pipeline/packets.js';
import { BLOCK_FRAMES, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import type { Decoder } from '../pipeline/stages.js';
import { rescale } from '../pipeline/time.js';
import type { AudioTrack } from '../pipeline/track.js';

/** Runs a library's synchronous call without its printing. Its errors are counted and reported instead. */
export function quietly<T>(call: () => T): T {
  const host = globalThis.console;
  const { error, log } = host;
  host.error = host.log = () => undefined;
  try {
    return call();
  } finally {
    Object.assign(host, { error, log });
  }
}

/** A library's decoder, open on one stream. */
export interface PacketEngine extends PcmFormat {
  /** The packet's samples in WAV order, lent until the next call; `undefined` if it is damaged. */
  decode(packet: Uint8Array): Awaitable<readonly Float32Array[] | undefined>;
  free?(): void;
}

/** Drives a library that decodes a packet at a time, and gathers its output into blocks. */
export class LibraryDecoder implements Decoder {
  readonly #damage: DamageCount;
  #engine?: PacketEngine;
  #context!: JobContext;
  #timescale = 0;
  #rows: Float32Array[] = [];
  #filled = 0;

  constructor(
    label: string,
    private readonly start: (track: AudioTrack, context: JobContext) => Promise<PacketEngine>,
  ) {
    this.#damage = new DamageCount(label);
  }

  async open(track: AudioTrack, context: JobContext): Promise<void> {
    this.close();
    this.#context = context;
    this.#timescale = track.timescale;
    this.#engine = await this.start(track, context);
    this.#rows = Array.from({ length: this.#engine.channels }, () => new Float32Array(BLOCK_FRAMES));
  }

  async *decode(batch: PacketBatch): AsyncGenerator<PcmBlock> {
    const engine = this.#engine!;
    for (let row = 0; row < batch.count; row++) {
      const channels = await engine.decode(packetAt(batch, row));
      this.#damage.packets++;
      if (!channels && batch.duration[row] > 0) this.#damage.damaged++;
      // A packet that gives nothing, as Vorbis's first after a seek, still takes its time.
      const frames =
        channels?.[0]?.length || rescale(batch.duration[row], this.#timescale, engine.sampleRate);
      for (let from = 0; from < frames;) {
        const count = Math.min(frames - from, BLOCK_FRAMES - this.#filled);
        this.#rows.forEach((samples, channel) =>
          channels?.[channel]?.length
            ? samples.set(channels[channel].subarray(from, from + count), this.#filled)
            : samples.fill(0, this.#filled, this.#filled + count),
        );
        from += count;
        this.#filled += count;
        if (this.#filled === BLOCK_FRAMES) yield this.#take();
      }
    }
    if (this.#filled > 0) yield this.#take();
  }

  flush(): [] {
    this.#damage.report(this.#context);
    return [];
  }

  close(): void {
    this.#engine?.free?.();
    this.#engine = undefined;
  }

  #take(): PcmBlock {
    const channels = this.#rows.map((samples) => samples.subarray(0, this.#filled));
    this.#filled = 0;
    return { sampleRate: this.#engine!.sampleRate, channels };
  }
}
