import { WasmModule } from './module.js';

/** One of opencore-amr's decoders, as scripts/build-libraries.mjs exports it. */
export interface OpencoreExports {
  initialise(): void;
  create(): number;
  destroy(decoder: number): void;
  decodeFrame(decoder: number, frame: number, bytes: number): number;
  /** Where the last frame's floats are. */
  output(): number;
}

/** Its C runtime's imports: timers, exits and growing the heap, none of which decoding needs. */
const RUNTIME = { a: Object.fromEntries([...'abcde'].map((name) => [name, () => 0])) };

export const opencoreModule = (code: string): WasmModule<OpencoreExports> => new WasmModule(code, RUNTIME);
