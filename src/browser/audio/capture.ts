import { PcmInput } from '../../api/pcm-input.js';
import { SyncframeError } from '../../error.js';
import type { PcmFormat } from '../../pipeline/pcm.js';
import { openDevice, stopTracks } from './devices.js';
import { createContext, createProcessorNode } from './processor-node.js';
import type { Planes } from './worklet.js';

export interface CaptureOptions {
  /** What to record. It is left running afterwards. By default, the microphone. */
  readonly stream?: MediaStream;
  /** For the microphone, such as `{ deviceId, echoCancellation: false }`. */
  readonly constraints?: MediaTrackConstraints;
}

/** Of the last 40 ms or so, from 0 to 1. */
export interface Level {
  readonly peak: number;
  readonly rms: number;
}

/** A context that cannot run, as before any click, would record nothing. */
const START_MILLISECONDS = 5000;

/** The sound of a `MediaStream`, as an input for any job or for `openSource`. It runs until `end`. */
export class Capture extends PcmInput {
  /** Resolves when the capture is over: to an error if that is because the device was lost. */
  readonly ended: Promise<SyncframeError | undefined>;
  #announceEnd!: (error?: SyncframeError) => void;
  #state: 'recording' | 'paused' | 'stopped' = 'recording';
  #error?: SyncframeError;
  #frames = 0;

  /** @internal */
  constructor(
    format: PcmFormat,
    private readonly port: MessagePort,
    private readonly tracks: readonly MediaStreamTrack[],
    private readonly meter: AnalyserNode,
    release: () => void,
  ) {
    super(format);
    this.ended = new Promise((resolve) => (this.#announceEnd = resolve));
    void this.ended.then(release);
    port.onmessage = ({ data }: MessageEvent<Planes | null>) => (data ? this.#hear(data) : this.#finish());
    for (const track of tracks) track.addEventListener('ended', () => this.#checkDevice());
  }

  get state(): 'recording' | 'paused' | 'stopped' {
    return this.#state;
  }

  /** The seconds that have been captured, without the pauses. */
  get duration(): number {
    return this.#frames / this.sampleRate;
  }

  /** It goes on during a pause. */
  get level(): Level {
    const samples = new Float32Array(this.meter.fftSize);
    if (this.#state !== 'stopped') this.meter.getFloatTimeDomainData(samples);
    return {
      peak: samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0),
      rms: Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length),
    };
  }

  pause(): void {
    this.#enter('paused');
  }

  resume(): void {
    this.#enter('recording');
  }

  /** Stops capturing, and lets the job complete its output. */
  override end(): void {
    this.#enter('stopped');
  }

  /** @internal */
  override stop(): void {
    super.stop();
    this.end();
  }

  #enter(state: Capture['state']): void {
    if (this.#state === 'stopped') return;
    this.#state = state;
    this.port.postMessage(state === 'stopped' ? null : state === 'recording');
    // The audio thread answers with the last samples, unless the system has suspended it.
    if (state === 'stopped') setTimeout(() => this.#finish(), 1000);
  }

  #hear(planes: Planes): void {
    this.#frames += planes[0].length;
    void this.push(planes);
    this.#checkDevice();
  }

  #checkDevice(): void {
    if (this.#state === 'stopped' || this.tracks.some(({ readyState }) => readyState === 'live')) return;
    const seconds = this.duration.toFixed(1);
    this.#error = new SyncframeError(
      'io',
      `The device was lost, or its stream ended, after ${seconds} s. What was recorded is kept.`,
    );
    this.end();
  }

  #finish(): void {
    this.port.onmessage = null;
    super.end();
    this.#announceEnd(this.#error);
  }
}

async function connect(stream: MediaStream, context: AudioContext, release: () => void): Promise<Capture> {
  const tracks = stream.getAudioTracks();
  const channels = Math.min(tracks[0].getSettings().channelCount ?? 2, 8);
  const { node, port } = await createProcessorNode(context, 'syncframe-tap', channels, channels);
  const meter = new AnalyserNode(context, { fftSize: 2048 });
  await Promise.race([context.resume(), new Promise((resolve) => setTimeout(resolve, START_MILLISECONDS))]);
  if (context.state !== 'running')
    throw new SyncframeError(
      'io',
      'The browser would not start its audio. Begin recording from a click or a key press.',
    );
  // Of several tracks, a source takes only one.
  const sources = tracks.map((track) => context.createMediaStreamSource(new MediaStream([track])));
  for (const source of sources) for (const listener of [node, meter]) source.connect(listener);
  node.connect(context.destination);
  return new Capture({ sampleRate: context.sampleRate, channels }, port, tracks, meter, () => {
    for (const source of sources) source.disconnect();
    release();
  });
}

/** Starts to capture the microphone, or any `MediaStream`. */
export async function capture({ stream: given, constraints }: CaptureOptions = {}): Promise<Capture> {
  if (given !== undefined && !given?.getAudioTracks?.().some(({ readyState }) => readyState === 'live'))
    throw new SyncframeError('invalid-option', 'The stream has no live audio track.');
  const stream = given ?? (await openDevice({ audio: constraints ?? true }));
  let context: AudioContext | undefined;
  const release = (): void => {
    if (!given) stopTracks(stream);
    void context?.close();
  };
  try {
    context = createContext({ sampleRate: stream.getAudioTracks()[0].getSettings().sampleRate });
    return await connect(stream, context, release);
  } catch (failure) {
    release();
    throw failure;
  }
}
