// What runs on the audio thread. It imports nothing, so that a bundler can copy it as it is.

export type Planes = readonly Float32Array[];

/** To the `Playout`. A flush starts a new count of frames, under the number `epoch`. */
export type PlayoutCommand =
  | { readonly planes: Planes }
  | { readonly playing: boolean }
  | { readonly ends: true }
  | { readonly epoch: number }
  | { readonly close: true };

/** From the `Playout`: by the context's `time`, it will have played this many frames. */
export interface PlayoutReport {
  readonly epoch: number;
  readonly played: number;
  readonly time: number;
  readonly running: boolean;
  readonly event?: 'underrun' | 'ended';
}

export interface Processor {
  /** Returns whether it goes on. `time` is when the end of this quantum is played. */
  process(input: Planes, output: Planes, time: number): boolean;
}

const REPORT_FRAMES = 1024;
const CAPTURE_FRAMES = 2048;

/** Plays the blocks that it is sent. After running dry, it waits until it holds `prefill` frames, or the end. */
class Playout implements Processor {
  /** `undefined` marks the end of a stream. */
  #queue: (Planes | undefined)[] = [];
  #offset = 0;
  #held = 0;
  #played = 0;
  #reported = 0;
  #epoch = 0;
  #playing = false;
  #running = false;
  #open = true;

  constructor(
    private readonly port: MessagePort,
    private readonly prefill: number,
  ) {
    port.onmessage = ({ data }: MessageEvent<PlayoutCommand>) => {
      if ('planes' in data) {
        this.#queue.push(data.planes);
        this.#held += data.planes[0].length;
      } else if ('ends' in data) this.#queue.push(undefined);
      else if ('playing' in data) this.#playing = data.playing;
      else if ('close' in data) this.#open = false;
      else {
        this.#epoch = data.epoch;
        this.#queue = [];
        this.#offset = this.#held = this.#played = this.#reported = 0;
        this.#running = false;
      }
    };
  }

  process(_input: Planes, output: Planes, time: number): boolean {
    const wasRunning = this.#running;
    this.#running =
      this.#playing && (wasRunning || this.#held >= this.prefill || this.#queue.includes(undefined));
    let event: PlayoutReport['event'];
    for (let filled = 0; this.#running && filled < output[0].length;) {
      const [planes] = this.#queue;
      if (!planes) {
        event = this.#queue.length > 0 ? 'ended' : 'underrun';
        this.#queue.shift();
        this.#running = false;
        break;
      }
      const count = Math.min(planes[0].length - this.#offset, output[0].length - filled);
      output.forEach((samples, channel) =>
        samples.set(planes[channel].subarray(this.#offset, this.#offset + count), filled),
      );
      filled += count;
      this.#played += count;
      this.#held -= count;
      this.#offset = (this.#offset + count) % planes[0].length;
      if (this.#offset === 0) this.#queue.shift();
    }
    if (event || this.#running !== wasRunning || this.#played - this.#reported >= REPORT_FRAMES) {
      const report: PlayoutReport = {
        epoch: this.#epoch,
        played: this.#played,
        time,
        running: this.#running,
        event,
      };
      this.#reported = this.#played;
      this.port.postMessage(report);
    }
    return this.#open;
  }
}

/** Sends what it hears while it is told `true`. It answers `null`, which stops it for good, in kind. */
class Tap implements Processor {
  #planes: Float32Array[] = [];
  #filled = 0;
  #listening: boolean | null = true;

  constructor(
    private readonly port: MessagePort,
    private readonly channels: number,
  ) {
    port.onmessage = ({ data }: MessageEvent<boolean | null>) => {
      this.#send();
      this.#listening = data;
      if (data === null) port.postMessage(null);
    };
  }

  process(input: Planes): boolean {
    if (this.#listening && input.length > 0) {
      if (this.#filled === 0)
        this.#planes = Array.from({ length: this.channels }, () => new Float32Array(CAPTURE_FRAMES));
      this.#planes.forEach((samples, channel) => samples.set(input[channel] ?? input[0], this.#filled));
      this.#filled += input[0].length;
      if (this.#filled + input[0].length > CAPTURE_FRAMES) this.#send();
    }
    return this.#listening !== null;
  }

  #send(): void {
    if (this.#filled > 0)
      this.port.postMessage(this.#planes.map((samples) => samples.subarray(0, this.#filled)));
    this.#filled = 0;
  }
}

export const PROCESSORS = { 'syncframe-playout': Playout, 'syncframe-tap': Tap };

export const url: string = import.meta.url;

declare const AudioWorkletProcessor: new () => { readonly port: MessagePort };
declare const registerProcessor: ((name: string, processor: unknown) => void) | undefined;
declare const currentFrame: number;
declare const sampleRate: number;

if (typeof registerProcessor === 'function') {
  for (const [name, Kind] of Object.entries(PROCESSORS)) {
    registerProcessor(
      name,
      class extends AudioWorkletProcessor {
        readonly #work: Processor;

        constructor({ processorOptions }: { processorOptions: { setting: number } }) {
          super();
          this.#work = new Kind(this.port, processorOptions.setting);
        }

        process([input = []]: Planes[], [output]: Planes[]): boolean {
          return this.#work.process(input, output, (currentFrame + output[0].length) / sampleRate);
        }
      },
    );
  }
}
