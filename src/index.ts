import type { Input, Output } from './api/platform.js';
import { createSurface } from './api/surface.js';

export * from './api/exports.js';
export { Mp4Muxer } from './api/mp4-muxer.js';
export { MediaTransformer } from './pipeline/transformer.js';
export type { Input, Output };

export const { convert, decode, probe, mix, concat, waveform, mux, repair, openSource, createTarget } =
  createSurface<Input, Output>({});
