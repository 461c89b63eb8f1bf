import { SyncframeError } from '../../error.js';
import type { JobContext } from '../../pipeline/context.js';
import { frameCount, type PcmBlock, sliceBlock } from '../../pipeline/pcm.js';
import { stretch } from '../../render/processors.js';
import { checkNumber, checkNumbers } from '../../render/ranges.js';
import { Feed, type Treatment } from './feed.js';
import { createContext, createProcessorNode } from './processor-node.js';
import type { PlayoutCommand, PlayoutReport } from './worklet.js';

export interface AudioSinkOptions {
  /** By default it makes its own, and closes it when it is closed. */
  readonly context?: AudioContext;
  /** Where the sound goes: by default, the context's speakers. */
  readonly destination?: AudioNode;
  /** 2 by default. */
  readonly channels?: number;
  /** The seconds that are held ready: 0.5 by default. Less answers a change of speed sooner, and underruns more easily. */
  readonly bufferDuration?: number;
}

/** @internal What is played from one flush to the next. */
export interface Epoch {
  readonly number: number;
  readonly feed: Feed;
  report?: PlayoutReport;
  /** The furthest frame that has been heard. */
  heard: number;
  /** Calls take effect in order. */
  turn: Promise<unknown>;
  wake?: () => void;
}

const SLICE_SECONDS = 0.05;
const VOLUME_RAMP = 0.015;

/** What `AudioSink` and `AudioPlayer` share: an output and its controls. It fires `underrun` and `ended`. */
export abstract class Speaker extends EventTarget {
  readonly context: AudioContext;
  readonly bufferDuration: number;
  /** @internal */
  protected epoch: Epoch;
  /** @internal */
  protected readonly job: JobContext = {
    warn: (detail) => this.dispatchEvent(new CustomEvent('warning', { detail })),
  };
  readonly #gain: GainNode;
  readonly #channels: number;
  readonly #ownsContext: boolean;
  readonly #output: Promise<{ node: AudioNode; port: MessagePort }>;
  #treatment: Treatment = { speed: 1, pitch: 0, skipSilence: false };
  #volume = 1;
  #playing = false;
  #closed = false;

  constructor(options: AudioSinkOptions = {}) {
    super();
    const ranges = { channels: [1, 8, 'a count'], bufferDuration: [0.02, 600, 'seconds'] } as const;
    checkNumbers('the options', options, { ...ranges, context: undefined, destination: undefined });
    const {
      destination,
      context = destination?.context as AudioContext,
      channels = 2,
      bufferDuration = 0.5,
    } = options;
    this.context = context ?? createContext({ latencyHint: 'playback' });
    this.bufferDuration = bufferDuration;
    this.#ownsContext = !context;
    this.#channels = Math.round(channels);
    this.#gain = new GainNode(this.context);
    this.#gain.connect(destination ?? this.context.destination);
    this.epoch = this.#newEpoch(0, 0);
    const prefill = Math.min(bufferDuration / 2, 0.1) * this.context.sampleRate;
    this.#output = createProcessorNode(this.context, 'syncframe-playout', this.#channels, prefill).then(
      (output) => {
        output.node.connect(this.#gain);
        output.port.onmessage = ({ data }: MessageEvent<PlayoutReport>) => this.#receive(data);
        return output;
      },
    );
    this.#output.catch(() => undefined); // `play` reports it
  }

  get playing(): boolean {
    return this.#playing;
  }

  /** The moment of the sound that is leaving the speakers, in seconds. */
  get position(): number {
    const { epoch, context } = this;
    const { report } = epoch;
    if (report) {
      const { contextTime, performanceTime = 0 } = context.getOutputTimestamp();
      const now =
        contextTime && context.state === 'running'
          ? contextTime + (performance.now() - performanceTime) / 1000
          : context.currentTime;
      const ahead = Math.min((now - report.time) * context.sampleRate, report.running ? Infinity : 0);
      epoch.heard = Math.min(Math.max(epoch.heard, report.played + ahead), epoch.feed.written);
    }
    return epoch.feed.timeOf(epoch.heard);
  }

  /** The seconds that are ready to be played. */
  get buffered(): number {
    return (this.epoch.feed.written - (this.epoch.report?.played ?? 0)) / this.context.sampleRate;
  }

  /** A linear gain, changed without a click. */
  get volume(): number {
    return this.#volume;
  }

  set volume(volume: number) {
    checkNumber('volume', volume, [0, 16, 'a linear gain']);
    const { gain } = this.#gain;
    const now = this.context.currentTime;
    gain.cancelScheduledValues(now);
    gain.setValueAtTime(this.epoch.report?.running ? gain.value : volume, now);
    gain.linearRampToValueAtTime((this.#volume = volume), now + VOLUME_RAMP);
  }

  /** From 0.25 to 4. Like `pitch` and `skipSilence`, a change is heard after what is already buffered. */
  get speed(): number {
    return this.#treatment.speed;
  }

  set speed(speed: number) {
    checkNumber('speed', speed, [0.25, 4, 'a factor']);
    if (speed !== this.speed) this.#treatment = { ...this.#treatment, speed };
  }

  /** In semitones, from -24 to 24. */
  get pitch(): number {
    return this.#treatment.pitch;
  }

  set pitch(pitch: number) {
    stretch({ pitch });
    if (pitch !== this.pitch) this.#treatment = { ...this.#treatment, pitch };
  }

  get skipSilence(): boolean {
    return this.#treatment.skipSilence;
  }

  set skipSilence(skipSilence: boolean) {
    if (skipSilence !== this.skipSilence) this.#treatment = { ...this.#treatment, skipSilence };
  }

  /** Resolves once the browser lets the page make sound, which takes a click or a key. */
  async play(): Promise<void> {
    this.checkOpen();
    this.#playing = true;
    await Promise.all([this.context.resume(), this.#send({ playing: true })]);
  }

  pause(): void {
    this.#playing = false;
    void this.#send({ playing: false }).catch(() => undefined);
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.restart(this.position);
    this.#closed = true;
    this.#playing = false;
    this.#gain.disconnect();
    await this.#send({ close: true }).catch(() => undefined);
    if (this.#ownsContext) await this.context.close();
  }

  /** @internal */
  protected checkOpen(): void {
    if (this.#closed) throw new SyncframeError('invalid-option', 'It has been closed.');
  }

  /** @internal Discards all that has been written. The position is `time` until more is heard. */
  protected restart(time: number): void {
    const old = this.epoch;
    this.epoch = this.#newEpoch(old.number + 1, time);
    old.wake?.();
    void old.turn.then(() => old.feed.close());
    void this.#send({ epoch: this.epoch.number }).catch(() => undefined);
  }

  /** @internal Runs `work` after the epoch's earlier calls. Resolves to whether the epoch has lasted. */
  protected inTurn(work: (epoch: Epoch) => Promise<unknown>): Promise<boolean> {
    this.checkOpen();
    const { epoch } = this;
    const done = epoch.turn.then(() => epoch === this.epoch && work(epoch)).then(() => epoch === this.epoch);
    epoch.turn = done.catch(() => undefined);
    return done;
  }

  /** @internal Waits for room as it goes. Returns whether the epoch has lasted. */
  protected async pour(epoch: Epoch, block: PcmBlock): Promise<boolean> {
    const step = Math.ceil(Math.min(SLICE_SECONDS, this.bufferDuration / 4) * block.sampleRate);
    for (let from = 0; from < frameCount(block); from += step) {
      while (epoch === this.epoch && this.buffered >= this.bufferDuration)
        await new Promise<void>((wake) => (epoch.wake = wake));
      if (epoch !== this.epoch) break;
      await this.#pass(epoch, epoch.feed.render(sliceBlock(block, from, from + step), this.#treatment));
    }
    return epoch === this.epoch;
  }

  /** @internal */
  protected async endStream(epoch: Epoch): Promise<void> {
    await this.#pass(epoch, epoch.feed.drain());
    if (epoch === this.epoch) await this.#send({ ends: true });
  }

  #newEpoch(number: number, time: number): Epoch {
    const feed = new Feed({ sampleRate: this.context.sampleRate, channels: this.#channels }, this.job, time);
    return { number, feed, heard: 0, turn: Promise.resolve() };
  }

  async #pass(epoch: Epoch, blocks: AsyncIterable<PcmBlock>): Promise<void> {
    for await (const { channels } of blocks)
      if (epoch === this.epoch) await this.#send({ planes: channels.map((samples) => samples.slice()) });
  }

  async #send(command: PlayoutCommand): Promise<void> {
    const moved = 'planes' in command ? command.planes.map(({ buffer }) => buffer as ArrayBuffer) : [];
    (await this.#output).port.postMessage(command, moved);
  }

  #receive(report: PlayoutReport): void {
    const { epoch } = this;
    if (report.epoch !== epoch.number) return;
    epoch.report = report;
    // Reading the position fires the events of what has been passed.
    if (!report.running) epoch.heard = report.played;
    void this.position;
    epoch.wake?.();
    if (report.event) this.dispatchEvent(new Event(report.event));
  }
}
