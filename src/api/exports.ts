// The part of the public surface that is the same on every platform.
export { BitReader } from '../bitstream/bit-reader.js';
export { ByteReader, type TextEncoding } from '../bitstream/byte-reader.js';
export { NalReader } from '../bitstream/nal-reader.js';
export type { MuxerSample } from '../formats/mp4/sample-writer.js';
export type { EncodedChunk } from './mp4-muxer.js';
export type { Mp4MuxerOptions, MuxerTrack } from './muxer-checks.js';
export type { MuxInput, MuxOptions } from './mux.js';
export type { RepairOptions } from './repair.js';
export { type ErrorCode, SyncframeError } from '../error.js';
export type { Awaitable, ByteInput, ByteSink, ByteSource } from '../io/bytes.js';
export { MemorySink } from '../io/memory.js';
export type { JobContext } from '../pipeline/context.js';
export type { JobOptions, JobResult } from '../pipeline/job.js';
export type { PacketBatch, SourceBatch } from '../pipeline/packets.js';
export type { PcmBlock, PcmFormat } from '../pipeline/pcm.js';
export type {
  Codec,
  EncoderOptions,
  InputFormat,
  OutputFormat,
  SampleFormat,
  TargetOptions,
} from '../pipeline/plugins.js';
export type { TimeRange } from '../pipeline/range.js';
export type { Decoder, Encoder, MediaSource, MediaTarget, Outputs, Renderer } from '../pipeline/stages.js';
export type { TrackStatistics } from '../pipeline/statistics.js';
export type { Chapter, Cover, MetadataValue, MovieMetadata, Tags } from '../pipeline/tags.js';
export { TrackTransform, type TrackTransformOptions } from '../pipeline/track-transform.js';
export type {
  AudioTrack,
  AuxiliaryKind,
  DataTrack,
  MasteringDisplay,
  Track,
  VideoColor,
  VideoTrack,
} from '../pipeline/track.js';
export type { MediaTransformerOptions, TransformOptions } from '../pipeline/transformer.js';
export { AudioRenderer, type AudioRendererOptions } from '../render/audio-renderer.js';
export { AudioMixer } from '../render/audio-mixer.js';
export type { Loudness } from '../render/effects/loudness-meter.js';
export type { AudioMixerOptions, MixerBlock, MixerSource, VolumeChange } from '../render/mixer-options.js';
export { AudioProcessingPipeline } from '../render/processing-pipeline.js';
export type { ActiveProcessor, AudioProcessor } from '../render/processor.js';
export * from '../render/processors.js';
export type { EffectOptions } from '../render/renderer-options.js';
export type { ClipOptions } from './clip.js';
export type { ConcatInput, ConcatOptions } from './concat.js';
export type { MixInput, MixOptions } from './mix.js';
export { PcmInput } from './pcm-input.js';
export type { AudioBufferLike, PlanarPcm, RawPcm } from './pcm-kinds.js';
export type { Waveform, WaveformOptions } from './waveform.js';
export type { WaveformSvgOptions } from './waveform-svg.js';
export { createDecoder, createEncoder } from './codecs.js';
export type { ConvertResult, DroppedTrack } from './assemble.js';
export type { DecodeResult } from './decode.js';
export type {
  ConvertOptions,
  DecodeOptions,
  EncodingOptions,
  LoudnessOptions,
  OutputOptions,
  Plugins,
  ProbeOptions,
  SourceOptions,
  TrackOptions,
} from './options.js';
export type { ProbedPacket, ProbedTrack, ProbeResult } from './probe.js';
export type { CreateTargetOptions } from './target.js';
export type { HttpOptions } from '../io/http.js';
export type { Limits } from '../limits.js';
export type {
  Animated,
  Picture,
  VideoCodec,
  VideoEncodingOptions,
  VideoFilter,
  VideoOptions,
  VideoRendererOptions,
} from '../video/options.js';
