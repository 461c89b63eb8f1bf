import code from 'wasm:opus-encoder';
import { WasmModule } from './module.js';

/** libopus, as scripts/build-libraries.mjs exports it. */
export interface OpusEncoderExports {
  initialise(): void;
  stateSize(channels: number): number;
  reset(state: number, sampleRate: number, channels: number, application: number): number;
  get(state: number, request: number): number;
  set(state: number, request: number, value: number): number;
  encode(state: number, samples: number, frames: number, packet: number, capacity: number): number;
}

const ignore = (): number => 0;

/** Its C runtime's imports, none of which encoding needs. */
export const opusEncoderModule = new WasmModule<OpusEncoderExports>(code, {
  env: { emscripten_notify_memory_growth: ignore },
  wasi_snapshot_preview1: { proc_exit: ignore, fd_close: ignore, fd_write: ignore, fd_seek: ignore },
});
