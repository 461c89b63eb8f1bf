import { BLOCK_FRAMES, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import { Planes } from '../pipeline/planes.js';
import type { WasmInstance } from '../wasm/instance.js';

/** Planar samples as floats from -1 to 1, or as 16-bit integers. */
export type Samples = readonly (Float32Array | Int16Array)[];

interface Cleaning {
  clean(row: number, frames: number, scale: number): void;
}

/** The frames from `start` up to `end` of a stream, in a module's memory. All are finite. */
export class SampleQueue {
  end: number;
  #planes: Planes;
  /** The stream's frame at the head of the planes. */
  #origin: number;
  #lent: Float32Array[] = [];

  constructor(
    private readonly wasm: WasmInstance<Cleaning>,
    readonly format: PcmFormat,
    public start = 0,
  ) {
    this.end = this.#origin = start;
    this.#planes = new Planes(wasm, format.channels, 0);
  }

  /** Bytes from one channel to the next. Like an address, it holds until more is added. */
  get stride(): number {
    return this.#planes.stride;
  }

  address(frame: number, channel = 0): number {
    return this.#planes.pointer + channel * this.#planes.stride + (frame - this.#origin) * 4;
  }

  /** Adds samples, with 0 for any that is NaN or infinite. */
  push(channels: Samples): void {
    const { length } = channels[0];
    const at = this.extend(length);
    channels.forEach((samples, channel) => {
      this.wasm.f32(this.address(at, channel), length).set(samples);
      this.wasm.exports.clean(
        this.address(at, channel),
        length,
        samples.BYTES_PER_ELEMENT === 2 ? 2 ** -15 : 1,
      );
    });
  }

  pushSilence(frames: number): void {
    const at = this.extend(frames);
    for (let channel = 0; channel < this.format.channels; channel++)
      this.wasm.f32(this.address(at, channel), frames).fill(0);
  }

  /** Adds frames for the caller to fill, and returns the first. */
  extend(frames: number): number {
    if (this.start === this.end) this.#origin = this.start;
    if (this.end + frames - this.#origin > this.#planes.capacity) this.#makeRoom(frames);
    return (this.end += frames) - frames;
  }

  /** Forgets the frames before `frame`. */
  drop(frame: number): void {
    this.start = Math.max(this.start, Math.min(frame, this.end));
  }

  /** Moves on past frames that it never held. It must be empty. */
  skip(frames: number): void {
    this.start = this.end += frames;
  }

  /** Gives and forgets the frames before `until`, each block lent until the next. */
  *take(until: number): Generator<PcmBlock> {
    const { sampleRate, channels: count } = this.format;
    for (let frames; (frames = Math.min(until, this.end) - this.start) > 0;) {
      frames = Math.min(frames, BLOCK_FRAMES);
      if (!(this.#lent[0]?.length >= frames))
        this.#lent = Array.from(
          { length: count },
          () => new Float32Array(Math.min(2 * frames, BLOCK_FRAMES)),
        );
      const channels = this.#lent.map((samples, channel) => {
        samples.set(this.wasm.f32(this.address(this.start, channel), frames));
        return samples.subarray(0, frames);
      });
      this.start += frames;
      yield { sampleRate, channels };
    }
  }

  free(): void {
    this.#planes.free();
  }

  /** Moves what it holds to the head of planes with room for as much again, so that moving stays cheap. */
  #makeRoom(frames: number): void {
    const held = this.end - this.start;
    const old = this.#planes;
    const needed = 2 * held + frames;
    const planes = needed > old.capacity ? new Planes(this.wasm, old.channels, needed + (needed >> 2)) : old;
    for (let channel = 0; channel < old.channels; channel++) {
      const samples = this.wasm.f32(this.address(this.start, channel), held);
      this.wasm.f32(planes.pointer + channel * planes.stride, held).set(samples);
    }
    if (planes !== old) old.free();
    this.#planes = planes;
    this.#origin = this.start;
  }
}
