import type { ConvertResult } from '../../api/assemble.js';
import { checkOptions, OUTPUT_OPTIONS } from '../../api/check-options.js';
import type { OutputOptions } from '../../api/options.js';
import { outputName } from '../../api/platform.js';
import { chooseFormat } from '../../api/target.js';
import type { SyncframeError } from '../../error.js';
import type { VideoOptions } from '../../video/options.js';
import { inWorker } from '../jobs.js';
import { type Capture, capture, type CaptureOptions, type Level } from './capture.js';

export interface RecordOptions extends CaptureOptions, OutputOptions {
  /** Records pictures too: the stream's, or the camera's. `{}` takes the defaults. */
  readonly video?: Omit<VideoOptions, 'still' | 'flattenSlowMotion'>;
}

export interface Recording extends ConvertResult {
  /** Set if the device was lost. The file is complete all the same. */
  readonly error?: SyncframeError;
}

/** @internal What a recorder controls. */
export type Capturing = Pick<Capture, 'state' | 'duration' | 'level' | 'ended' | 'pause' | 'resume' | 'end'>;

/** A recording in progress. It fires `error` if it ends by itself. */
export class Recorder extends EventTarget {
  /** Settles when the file is complete, however the recording ends. */
  readonly result: Promise<Recording>;
  readonly #input: Capturing;

  /** @internal */
  constructor(input: Capturing, job: Promise<ConvertResult>) {
    super();
    this.#input = input;
    this.result = job.then(async (result) => {
      const error = await input.ended;
      return error ? { ...result, error, warnings: [...result.warnings, error.message] } : result;
    });
    const report = (error?: Error): unknown =>
      error && this.dispatchEvent(new ErrorEvent('error', { error, message: error.message }));
    this.result.then(({ error }) => report(error), report);
  }

  get state(): Capture['state'] {
    return this.#input.state;
  }

  /** The seconds that have been recorded, without the pauses. */
  get duration(): number {
    return this.#input.duration;
  }

  /** For a meter. */
  get level(): Level {
    return this.#input.level;
  }

  pause(): void {
    this.#input.pause();
  }

  resume(): void {
    this.#input.resume();
  }

  /** Releases the microphone, and completes the file. */
  stop(): Promise<Recording> {
    this.#input.end();
    return this.result;
  }
}

/** Records the microphone, or any `MediaStream`, as M4A unless told otherwise. A file handle is written as it goes. */
export async function record({
  stream,
  constraints,
  video,
  ...given
}: RecordOptions = {}): Promise<Recorder> {
  const name = outputName({}, given.output);
  const options = {
    lowLatency: given.output !== undefined || video !== undefined,
    format: name?.includes('.') ? undefined : video ? 'mp4' : 'm4a',
    ...given,
  };
  // A mistake is found before the user is asked for the microphone.
  checkOptions(options, OUTPUT_OPTIONS);
  const format = chooseFormat(options, name);
  if (video) {
    const { captureVideo } = await import('../video/record-video.js');
    const { controls, inputs } = await captureVideo({ stream, constraints }, format, video, options);
    return new Recorder(controls, inWorker('record')(inputs, options).finally(controls.end));
  }
  const input = await capture({ stream, constraints });
  return new Recorder(input, inWorker('record')(input, options));
}
