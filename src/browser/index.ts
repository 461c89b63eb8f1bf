// syncframe/browser. Importing it touches nothing that only a browser has.
import type { Input, Output } from '../api/platform.js';

export * from '../api/exports.js';
export { Mp4Muxer } from '../api/mp4-muxer.js';
export { MediaTransformer } from '../pipeline/transformer.js';
export type { Input, Output };
export { AacAudioEncoder, type AacEncoderConfig } from './aac-audio-encoder.js';
export { capture, type Capture, type CaptureOptions, type Level } from './audio/capture.js';
export { AudioPlayer, type PlayerInput } from './audio/player.js';
export { record, type Recorder, type Recording, type RecordOptions } from './audio/recorder.js';
export { AudioSink, type AudioSinkOptions, type LoopOptions } from './audio/sink.js';
export * from './functions.js';
