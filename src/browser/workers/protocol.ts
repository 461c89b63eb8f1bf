// What a page and its worker say to each other about one job.
import type { PlanarPcm } from '../../api/pcm-kinds.js';
import type { PcmFormat } from '../../pipeline/pcm.js';
import type { SegmentResult, SegmentTask } from '../../wasm/segments.js';
import type { Moved } from './endpoint.js';

export type JobName =
  'convert' | 'decode' | 'probe' | 'mix' | 'concat' | 'mux' | 'waveform' | 'repair' | 'record';

/** A recording is a conversion, or with pictures a mux. */
export const functionFor = (name: JobName, inputs: unknown): Exclude<JobName, 'record'> =>
  name !== 'record' ? name : Array.isArray(inputs) ? 'mux' : 'convert';

/** Stands for an input or an output that cannot be cloned, and so stays in the page. */
export interface StandIn {
  readonly standsFor: number;
  readonly name?: string;
  readonly href?: string;
  /** For a `PcmInput`. */
  readonly live?: PcmFormat;
}

export const isStandIn = (value: unknown): value is StandIn =>
  (value as StandIn | undefined)?.standsFor !== undefined;

export type WorkerSide = {
  run(name: JobName, inputs: unknown, options: object, reportsProgress: boolean): Promise<Moved<unknown>>;
  cancel(): void;
};

export type PageSide = {
  progress(fraction: number): void;
  openInput(id: number): Promise<{ name?: string; size?: number; seekable: boolean; remote?: boolean }>;
  read(id: number, length: number, position: number): Promise<Moved<Uint8Array>>;
  closeInput(id: number): Promise<void>;
  pull(id: number): Promise<PlanarPcm['channels'] | undefined>;
  openOutput(): Promise<{ name?: string; seekable: boolean; readable: boolean }>;
  write(bytes: Uint8Array, position: number): Promise<void>;
  readBack(length: number, position: number): Promise<Moved<Uint8Array>>;
  closeOutput(): Promise<void>;
  abortOutput(reason: Error): Promise<void>;
  /** A port to another worker, which encodes segments. */
  borrowThread(): Promise<Moved<MessagePort | undefined>>;
};

export type SegmentSide = {
  prepare(module: WebAssembly.Module, settings: readonly number[]): Promise<void>;
  encode(task: SegmentTask): Moved<SegmentResult>;
};

/** Applies `change` to each input in a job's arguments, wherever the job takes one. */
export function mapInputs(value: unknown, change: (input: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapInputs(item, change));
  const key = value?.constructor === Object && ['input', 'data'].find((name) => name in (value as object));
  return key
    ? { ...(value as object), [key]: mapInputs((value as Record<string, unknown>)[key], change) }
    : change(value);
}
