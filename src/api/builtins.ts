// The formats and codecs that ship. Each is a small value that imports its code on first use.
import { aacCodec, createBlockSplitter } from '../codecs/aac/codec.js';
import { amrCodecs } from '../codecs/amr/codec.js';
import { pcmCodecs } from '../codecs/pcm/codec.js';
import { adtsInput, adtsOutput } from '../formats/adts/format.js';
import { amrInput, amrOutput } from '../formats/amr/format.js';
import { mp4Input, mp4Outputs } from '../formats/mp4/format.js';
import { wavInput, wavOutput } from '../formats/wav/format.js';
import type { Codec, InputFormat, OutputFormat } from '../pipeline/plugins.js';

/** Tried in order: those with a signature come before those that are only a run of frames. */
export const INPUT_FORMATS: readonly InputFormat[] = [
  mp4Input,
  wavInput,
  amrInput,
  adtsInput(createBlockSplitter),
];

export const OUTPUT_FORMATS: readonly OutputFormat[] = [...mp4Outputs, wavOutput, adtsOutput, amrOutput];

export const CODECS: readonly Codec[] = [aacCodec, ...amrCodecs, ...pcmCodecs];
