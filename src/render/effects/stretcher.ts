import { BLOCK_FRAMES, type PcmBlock, type PcmFormat } from '../../pipeline/pcm.js';
import type { WasmInstance } from '../../wasm/instance.js';
import type { StretchExports } from '../../wasm/stretch.js';
import type { ActiveProcessor } from '../processor.js';
import { SampleQueue } from '../sample-queue.js';
import { Attacks } from './attacks.js';
import type { TimeMap } from './time-map.js';

/** In seconds: from one grain to the next, and how far one may be moved to fit the last. */
const HOP = 0.016;
const TOLERANCE = 0.006;
/** The rate that alignment is judged at, roughly. */
const GUIDE_RATE = 11_025;

const clamp = (value: number, [least, most]: [number, number]): number =>
  Math.min(Math.max(value, least), most);

/**
 * Changes speed without changing pitch. Each grain is taken from about where the map says, at the spot that best
 * continues the last one, which keeps a voice's waveform. The vocoder then mends the phases that still disagree,
 * which keeps chords steady.
 */
export class Stretcher implements ActiveProcessor {
  readonly #decimation: number;
  readonly #hop: number;
  readonly #tolerance: number;
  /** How much input a grain depends on, on either side of its place in the map. */
  readonly #context: number;
  readonly #input: SampleQueue;
  readonly #guide: SampleQueue;
  readonly #output: SampleQueue;
  readonly #attacks: Attacks;
  readonly #vocoder: number;
  /** The middle of the next grain in the output, and the input frame that would continue the last. */
  #time: number;
  #continuation: number;

  constructor(
    private readonly wasm: WasmInstance<StretchExports>,
    private readonly format: PcmFormat,
    private readonly map: TimeMap,
  ) {
    const { sampleRate, channels } = format;
    const decimation = (this.#decimation =
      sampleRate < 16_000 ? 1 : 4 * Math.ceil(sampleRate / GUIDE_RATE / 5));
    const cell = 4 * decimation * Math.max(1, Math.round((HOP * sampleRate) / (16 * decimation)));
    const hop = (this.#hop = 4 * cell);
    this.#tolerance = Math.round(TOLERANCE * sampleRate);
    this.#context = hop * (6 + 2 * Math.ceil(map.fastest));
    this.#time = this.#continuation = -hop;
    this.#input = new SampleQueue(wasm, format, -2 * this.#context);
    this.#input.pushSilence(2 * this.#context);
    this.#guide = new SampleQueue(wasm, { sampleRate, channels: 1 }, this.#input.start / decimation);
    this.#guide.pushSilence(-this.#guide.start);
    this.#output = new SampleQueue(wasm, format, -3 * hop);
    this.#attacks = new Attacks(map, cell, 1.5 * hop);
    this.#vocoder = wasm.exports.createVocoder(2 ** Math.ceil(Math.log2(4 * hop)), hop, channels);
  }

  *process({ channels }: PcmBlock): Generator<PcmBlock> {
    this.#input.push(channels);
    this.#survey(true);
    while (this.map.toInput(this.#time) + this.#context <= this.#input.end) yield* this.#addGrain(Infinity);
    this.#input.drop(Math.floor(this.map.toInput(this.#time - this.#hop)) - this.#context);
    this.#guide.drop(Math.floor(this.#input.start / this.#decimation));
  }

  *drain(): Generator<PcmBlock> {
    const end = Math.ceil(this.map.toOutput(this.#input.end));
    this.#attacks.end(this.#input.end);
    this.#input.pushSilence(2 * this.#context);
    this.#survey(false);
    while (this.#time - 2 * this.#hop < end) yield* this.#addGrain(end);
    this.#output.drop(0);
    yield* this.#output.take(end);
  }

  close(): void {
    for (const queue of [this.#input, this.#guide, this.#output]) queue.free();
    this.wasm.exports.freeVocoder(this.#vocoder);
  }

  /** Extends the guide over the input's whole cells. */
  #survey(findsAttacks: boolean): void {
    const [input, guide, decimation] = [this.#input, this.#guide, this.#decimation];
    const cell = this.#hop / 4;
    for (let frame = guide.end * decimation; frame + cell <= input.end; frame += cell) {
      const first = guide.extend(cell / decimation);
      const { channels } = this.format;
      const energy = this.wasm.exports.makeGuide(
        guide.address(first),
        input.address(frame),
        input.stride,
        channels,
        cell,
        decimation,
      );
      if (findsAttacks) this.#attacks.observe(frame, energy);
    }
  }

  /** Where in the input the next grain's middle is. */
  #chooseGrain(): number {
    const [continuation, decimation] = [this.#continuation, this.#decimation];
    const bounds = this.#attacks.boundsAt(this.#time);
    const mapped = Math.round(this.map.toInput(this.#time));
    const [first, last] = [clamp(mapped - this.#tolerance, bounds), clamp(mapped + this.#tolerance, bounds)];
    if (continuation >= first && continuation <= last) return continuation;
    // Candidates are whole samples of the guide away from the continuation.
    const stepsTo = (frame: number): number => Math.round((frame - continuation) / decimation);
    const wanted = Math.round((continuation - this.#hop) / decimation);
    const best = this.wasm.exports.bestAlignment(
      this.#guide.address(wanted),
      this.#guide.address(wanted + stepsTo(first)),
      (2 * this.#hop) / decimation,
      stepsTo(last) - stepsTo(first) + 1,
      stepsTo(clamp(mapped, bounds)) - stepsTo(first),
    );
    return clamp(continuation + (stepsTo(first) + best) * decimation, bounds);
  }

  /** Gives the output before `end` once there is a block of it. */
  #addGrain(end: number): Iterable<PcmBlock> {
    const [input, output, hop] = [this.#input, this.#output, this.#hop];
    const middle = this.#chooseGrain();
    output.pushSilence(this.#time + 2 * hop - output.end);
    const [from, to] = [input.address(middle - 2 * hop), output.address(this.#time - 2 * hop)];
    this.wasm.exports.addGrain(this.#vocoder, from, input.stride, to, output.stride);
    this.#continuation = middle + hop;
    this.#time += hop;
    const complete = Math.min(end, this.#time - 2 * hop);
    output.drop(Math.min(0, complete));
    return complete - output.start >= BLOCK_FRAMES / 8 ? output.take(complete) : [];
  }
}
