import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import { BLOCK_FRAMES, isBlock, type PcmBlock, type PcmFormat } from '../pipeline/pcm.js';
import { levelsModule } from '../wasm/levels.js';
import { addConversion } from './conversion.js';
import type { Levels } from './effects/gain.js';
import type { Limiter } from './effects/limiter.js';
import { MixerInput } from './mixer-input.js';
import type { AudioMixerOptions, MixerBlock, MixerSource, VolumeChange } from './mixer-options.js';
import { runSteps } from './processor.js';
import { limiter } from './processors.js';
import { checkNumber, checkNumbers, type Range, refuse, SECONDS } from './ranges.js';
import { checkFormat } from './renderer-options.js';
import { SampleQueue } from './sample-queue.js';
import { type StoredSound, Unpacker } from './stored-sound.js';

const TIME: Range = [-1e10, 1e10, 'seconds'];
const END_TIME: Range = [-1e10, Infinity, 'seconds'];
const VOLUME: Range = [0, 1e6, 'a factor'];
const FORMAT = { sampleRate: undefined, channels: undefined, startTime: TIME };
/** Long enough not to click. */
const RAMP_SECONDS = 0.01;

/** Sources are summed in the order of their ids, so the output is the same however they are queued. */
export class Mixer<Format extends 'f32' | 's16' = 'f32'> {
  /** How many samples have been clipped. */
  clipped = 0;
  readonly #format: PcmFormat;
  readonly #inputs = new Map<number, MixerInput>();
  /** Frames that have been summed, and those of them that are ready. Without a limiter, they are one queue. */
  readonly #sum: SampleQueue;
  readonly #ready: SampleQueue;
  readonly #unpacker: Unpacker;
  #nextId = 0;
  #end = Infinity;
  #closed = false;

  /** @internal */
  static async create<Format extends 'f32' | 's16' = 'f32'>(
    options: AudioMixerOptions<Format>,
    job: JobContext,
  ): Promise<Mixer<Format>> {
    checkNumbers("the mixer's options", options, {
      ...FORMAT,
      endTime: END_TIME,
      sampleFormat: undefined,
      limiter: undefined,
      clip: undefined,
    });
    const { sampleRate, channels, sampleFormat = 'f32', limiter: limits } = options;
    checkFormat({ sampleRate, channels });
    if (sampleFormat !== 'f32' && sampleFormat !== 's16') refuse('sampleFormat', sampleFormat, 'f32 or s16');
    const active = limits ? await limiter(limits === true ? {} : limits).configure(options, job) : undefined;
    return new Mixer(await levelsModule.instanceFor(job), job, options, active as Limiter | undefined);
  }

  private constructor(
    private readonly wasm: Levels,
    private readonly job: JobContext,
    private readonly options: AudioMixerOptions<Format>,
    private readonly limiter?: Limiter,
  ) {
    const { sampleRate, channels, startTime = 0, endTime = Infinity } = options;
    this.#format = { sampleRate, channels };
    this.#sum = new SampleQueue(wasm, this.#format, this.#toFrame(startTime));
    this.#ready = limiter ? new SampleQueue(wasm, this.#format, this.#sum.start) : this.#sum;
    this.#unpacker = new Unpacker(wasm);
    this.setEndTime(endTime);
  }

  /** The time up to which it has mixed. A limiter holds the last 6 ms of that back. */
  get position(): number {
    return this.#sum.end / this.#format.sampleRate;
  }

  /** Whether all output has been taken: up to the end time, or without one, of all sources, which have been removed. */
  get isEnded(): boolean {
    return this.#ready.start >= Math.min(this.#end, this.#lastFrame());
  }

  /** Returns the source's id. From its start time on, output waits for its input. */
  async addSource(source: MixerSource): Promise<number> {
    this.#checkOpen();
    checkNumbers('the source', source, { ...FORMAT, volume: VOLUME });
    const { sampleRate, channels, startTime = this.position, volume = 1 } = source;
    const format = { sampleRate, channels };
    checkFormat(format);
    const input = new MixerInput(
      this.wasm,
      this.#unpacker,
      format,
      this.#format,
      this.#toFrame(startTime),
      volume,
    );
    const id = this.#nextId++;
    this.#inputs.set(id, input);
    await addConversion(input.conversion, format, this.#format, this.job);
    return id;
  }

  hasSource(id: number): boolean {
    return this.#inputs.get(id)?.isOpen ?? false;
  }

  /** Ends a source. What it has queued is still heard, and output no longer waits for it. */
  removeSource(id: number): void {
    this.#inputOf(id).end();
  }

  /** The time up to which a source has supplied sound. Feeding the one that is furthest behind keeps memory flat. */
  sourcePosition(id: number): number {
    return this.#inputOf(id).supplied / this.#format.sampleRate;
  }

  /** Moves to a linear gain in a straight line, and cancels any change that was to come later. */
  setSourceVolume(id: number, volume: number, change: VolumeChange = {}): void {
    checkNumber('volume', volume, VOLUME);
    checkNumbers('the change', change, { at: TIME, ramp: SECONDS });
    const { start } = this.#inputOf(id);
    const at = Math.max(this.position, change.at ?? -Infinity);
    this.steer(id, volume, at, change.ramp ?? (this.#toFrame(at) > start ? RAMP_SECONDS : 0));
  }

  /** @internal As `setSourceVolume`, even for what a removed source has left. */
  steer(id: number, volume: number, at: number, ramp: number): void {
    this.#inputs.get(id)?.volume.steer(this.#toFrame(at), this.#toFrame(ramp), volume);
  }

  /** Output stops here, and is silence up to here once no source is left. `Infinity` takes the end away. */
  setEndTime(seconds: number): void {
    checkNumber('endTime', seconds, END_TIME);
    this.#end = this.#toFrame(seconds);
  }

  /** Takes all of a block in the source's format, which may be reused at once. */
  queueInput(id: number, block: MixerBlock<'f32' | 's16'>): void {
    const input = this.#inputOf(id);
    const { sampleRate, channels } = input.format;
    if (
      !isBlock(block, ['Float32Array', 'Int16Array']) ||
      block.sampleRate !== sampleRate ||
      block.channels.length !== channels
    ) {
      const expected = `{ sampleRate: ${sampleRate}, channels }, with ${channels} Float32Arrays or Int16Arrays of one length`;
      throw new SyncframeError('invalid-option', `source ${id} takes ${expected}.`);
    }
    input.push(block.channels);
  }

  /** @internal As `queueInput`, for sound in the output's format that stays readable until `giveBack`. */
  borrow(id: number, sound: StoredSound): void {
    this.#inputOf(id).borrow(sound);
  }

  /** @internal */
  giveBack(id: number): void {
    this.#inputOf(id).giveBack();
  }

  /** Up to `most` frames, which are yours to keep; `undefined` until every source has supplied more. */
  getOutput(most = BLOCK_FRAMES): MixerBlock<Format> | undefined {
    checkNumber('the count of frames', most, [1, Infinity, 'a number']);
    const ready = this.#ready;
    const frames = this.#mix(Math.min(Math.floor(most), 64 * BLOCK_FRAMES));
    if (frames <= 0) return undefined;
    const channels = Array.from({ length: this.#format.channels }, (_, channel) => {
      const row = ready.address(ready.start, channel);
      if (this.options.sampleFormat !== 's16') return this.wasm.f32(row, frames).slice();
      const integers = this.wasm.allocate(2 * frames + 8);
      this.wasm.exports.toInt16(integers, row, frames);
      const samples = new Int16Array(this.wasm.u8(integers, 2 * frames).slice().buffer);
      this.wasm.free(integers);
      return samples;
    });
    ready.drop(ready.start + frames);
    return { sampleRate: this.#format.sampleRate, channels } as unknown as MixerBlock<Format>;
  }

  /** @internal As `getOutput`, up to the frame `until`, with floats that are lent. */
  *lendOutput(until: number): Generator<PcmBlock> {
    const ready = this.#ready;
    for (let frames; (frames = this.#mix(Math.min(BLOCK_FRAMES, until - ready.start))) > 0;)
      yield* ready.take(ready.start + frames);
  }

  /** Releases its memory. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    for (const part of new Set([...this.#inputs.values(), this.#sum, this.#ready])) part.free();
    this.#unpacker.free();
    this.#inputs.clear();
    this.limiter?.close();
  }

  #toFrame(seconds: number): number {
    return Math.round(seconds * this.#format.sampleRate);
  }

  #checkOpen(): void {
    if (this.#closed) throw new SyncframeError('invalid-option', 'the mixer has been closed.');
  }

  #inputOf(id: number): MixerInput {
    this.#checkOpen();
    if (!this.hasSource(id))
      refuse('the source', id, 'an id that addSource resolved to, and that was not removed');
    return this.#inputs.get(id)!;
  }

  /** Where the output ends unless a source is added. */
  #lastFrame(): number {
    if (this.#end < Infinity) return this.#end;
    let last = this.#sum.end;
    for (const { isOpen, supplied } of this.#inputs.values())
      last = Math.max(last, isOpen ? Infinity : supplied);
    return last;
  }

  /** Makes up to `wanted` frames ready, and returns how many are. */
  #mix(wanted: number): number {
    this.#checkOpen();
    const [sum, ready, last] = [this.#sum, this.#ready, this.#lastFrame()];
    let supplied = last;
    for (const input of this.#inputs.values())
      if (input.isOpen) supplied = Math.min(supplied, input.supplied);
    while (ready.end - ready.start < wanted && sum.end < supplied)
      this.#addUp(Math.min(supplied - sum.end, wanted - (ready.end - ready.start)));
    if (sum.end >= last && ready.end < sum.end)
      for (const block of this.limiter!.drain()) ready.push(block.channels);
    return Math.min(wanted, Math.min(ready.end, this.#end) - ready.start);
  }

  #addUp(frames: number): void {
    const sum = this.#sum;
    const first = sum.end;
    sum.pushSilence(frames);
    for (const [id, input] of this.#inputs) {
      input.addTo(sum, first);
      if (input.isOpen || input.supplied > sum.end) continue;
      input.free();
      this.#inputs.delete(id);
    }
    if (this.limiter) {
      for (const block of runSteps([this.limiter], sum.take(sum.end))) this.#ready.push(block.channels);
    } else if (this.options.clip !== false) {
      for (let channel = 0; channel < this.#format.channels; channel++)
        this.clipped += this.wasm.exports.clip(sum.address(first, channel), frames);
    }
  }
}
