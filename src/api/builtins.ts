// The formats and codecs that ship. Each is a small value that imports its code on first use.
import { aacCodec, createBlockSplitter } from '../codecs/aac/codec.js';
import { adpcmCodecs } from '../codecs/adpcm/codec.js';
import { alacCodec } from '../codecs/alac/codec.js';
import { amrCodecs } from '../codecs/amr/codec.js';
import { dolbyCodecs } from '../codecs/dolby/codec.js';
import { flacCodec } from '../codecs/flac/codec.js';
import { mpegCodecs } from '../codecs/mpeg/codec.js';
import { opusCodec } from '../codecs/opus/codec.js';
import { pcmCodecs } from '../codecs/pcm/codec.js';
import { silkCodec } from '../codecs/silk/codec.js';
import { vorbisCodec } from '../codecs/vorbis/codec.js';
import { adtsInput, adtsOutput } from '../formats/adts/format.js';
import { aiffInput } from '../formats/aiff/format.js';
import { amrInput, amrOutput } from '../formats/amr/format.js';
import { cafInput } from '../formats/caf/format.js';
import { dolbyInput, dolbyOutputs } from '../formats/dolby/format.js';
import { flacInput, flacOutput } from '../formats/flac/format.js';
import { hlsOutput } from '../formats/hls/format.js';
import { matroskaInput, webmOutput } from '../formats/matroska/format.js';
import { mp4Input, mp4Outputs } from '../formats/mp4/format.js';
import { mp3Output, mpegInput } from '../formats/mpeg/format.js';
import { mpegTsInput } from '../formats/mpegts/format.js';
import { oggInput, oggOutputs } from '../formats/ogg/format.js';
import { silkInput } from '../formats/silk/format.js';
import { wavInput, wavOutput } from '../formats/wav/format.js';
import type { Codec, InputFormat, OutputFormat } from '../pipeline/plugins.js';

/** Formats that start with a signature. */
export const SIGNED_FORMATS: readonly InputFormat[] = [
  mp4Input,
  wavInput,
  silkInput,
  amrInput,
  flacInput,
  oggInput,
  matroskaInput,
  aiffInput,
  cafInput,
  mpegTsInput(createBlockSplitter),
];

/** Formats that are only a run of frames, which other containers may hold too. */
export const FRAME_FORMATS: readonly InputFormat[] = [adtsInput(createBlockSplitter), mpegInput];
export const DOLBY_FORMATS: readonly InputFormat[] = (['ac3', 'ac4', 'truehd'] as const).map(dolbyInput);

export const OUTPUT_FORMATS: readonly OutputFormat[] = [
  ...mp4Outputs,
  wavOutput,
  adtsOutput,
  amrOutput,
  mp3Output,
  flacOutput,
  ...oggOutputs,
  webmOutput,
  ...dolbyOutputs,
  hlsOutput,
];

export const CODECS: readonly Codec[] = [
  aacCodec,
  ...amrCodecs,
  ...mpegCodecs,
  opusCodec,
  vorbisCodec,
  flacCodec,
  alacCodec,
  ...pcmCodecs,
  ...adpcmCodecs,
  silkCodec,
  ...dolbyCodecs,
];
