// The one-call functions of syncframe/browser.
import type { Input, Output } from '../api/platform.js';
import type { Surface } from '../api/surface.js';
import { inWorker, onThisThread } from './jobs.js';

export { hasWorkers } from './workers/pool.js';

type Jobs = Surface<Input, Output>;

export const convert: Jobs['convert'] = /* @__PURE__ */ inWorker('convert');
export const decode: Jobs['decode'] = /* @__PURE__ */ inWorker('decode');
export const probe: Jobs['probe'] = /* @__PURE__ */ inWorker('probe');
export const mix: Jobs['mix'] = /* @__PURE__ */ inWorker('mix');
export const concat: Jobs['concat'] = /* @__PURE__ */ inWorker('concat');
export const mux: Jobs['mux'] = /* @__PURE__ */ inWorker('mux');
export const waveform: Jobs['waveform'] = /* @__PURE__ */ inWorker('waveform');
export const repair: Jobs['repair'] = /* @__PURE__ */ inWorker('repair');
export const openSource: Jobs['openSource'] = async (input, options) =>
  (await onThisThread()).openSource(input, options);
export const createTarget: Jobs['createTarget'] = async (output, options) =>
  (await onThisThread()).createTarget(output, options);
