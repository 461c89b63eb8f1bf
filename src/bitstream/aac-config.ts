import { SyncframeError } from '../error.js';
import { BitReader } from './bit-reader.js';
import { bits } from './fields.js';

/** By samplingFrequencyIndex, ISO/IEC 14496-3 Table 1.18. */
export const AAC_SAMPLE_RATES: readonly number[] = [
  96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350,
];

/** The lowest rate that uses each index's tables, Table 4.82. */
const INDEX_FLOORS = [92017, 75132, 55426, 46009, 37566, 27713, 23004, 18783, 13856, 11502, 9391, 0];

/** By channelConfiguration, Table 1.19. At 0, a program config element says. */
export const AAC_CHANNEL_COUNTS: readonly number[] = [0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24, 8, 0];

/** Audio object types, Table 1.17. */
export const AAC_LC = 2;
const SBR = 5;
const PARAMETRIC_STEREO = 29;
/** The object types that have a GASpecificConfig. */
const GENERAL_AUDIO = [1, 2, 3, 4, 6, 7, 17, 19, 20, 21, 22, 23];

export interface ProgramElement {
  /** A channel pair, rather than a single channel. */
  readonly pair: boolean;
  readonly tag: number;
}

/** program_config_element, §4.4.1.1. */
export interface ProgramConfig {
  readonly front: readonly ProgramElement[];
  readonly side: readonly ProgramElement[];
  readonly back: readonly ProgramElement[];
  readonly lfe: readonly ProgramElement[];
  readonly couplingElements: number;
  /** Each coupling element's cc_element_is_ind_sw and tag, as five bits. */
  readonly coupling: readonly number[];
  readonly channels: number;
}

/** AudioSpecificConfig, §1.6.2.1. */
export interface AacConfig {
  /** The core's object type: 2 for HE-AAC as well. */
  readonly objectType: number;
  /** The core's rate, and the index of the tables that it uses. */
  readonly sampleRate: number;
  readonly samplingIndex: number;
  readonly channelConfiguration: number;
  readonly program?: ProgramConfig;
  /** The core's channels; 0 if only the stream can tell. */
  readonly channels: number;
  /** Samples in a core frame: 1024 or 960. */
  readonly frameLength: number;
  /** `undefined` where the config does not say, so that the stream may hold it implicitly. */
  readonly sbr?: boolean;
  readonly parametricStereo?: boolean;
  /** What comes out of the decoder, as far as the config tells. */
  readonly outputSampleRate: number;
  readonly outputChannels: number;
}

function readObjectType(reader: BitReader): number {
  const type = reader.read(5);
  return type === 31 ? 32 + reader.read(6) : type;
}

function readSampleRate(reader: BitReader): number {
  const index = reader.read(4);
  const rate = index === 15 ? reader.read(24) : AAC_SAMPLE_RATES[index];
  if (!rate)
    throw new SyncframeError('malformed', `its AAC config has no valid sample rate (index ${index}).`);
  return rate;
}

/** Reads from the element_instance_tag on. Its alignment counts from the start of the reader's data. */
export function readProgramConfig(reader: BitReader): ProgramConfig {
  reader.skip(4 + 2 + 4); // element_instance_tag, object_type, sampling_frequency_index
  const [fronts, sides, backs, lfes, dataElements, couplingElements] = [4, 4, 4, 2, 3, 4].map((width) =>
    reader.read(width),
  );
  for (const width of [4, 4, 3]) if (reader.flag()) reader.skip(width); // mono, stereo and matrix mixdown
  const elements = (length: number, mayPair: boolean): ProgramElement[] =>
    Array.from({ length }, () => ({ pair: mayPair && reader.flag(), tag: reader.read(4) }));
  const [front, side, back] = [fronts, sides, backs].map((count) => elements(count, true));
  const lfe = elements(lfes, false);
  reader.skip(4 * dataElements);
  const coupling = Array.from({ length: couplingElements }, () => reader.read(5));
  reader.alignToByte();
  reader.skip(Math.min(8 * reader.read(8), reader.remaining)); // comment_field_data
  const channels = [...front, ...side, ...back, ...lfe].reduce((sum, { pair }) => sum + (pair ? 2 : 1), 0);
  return { front, side, back, lfe, couplingElements, coupling, channels };
}

export function parseAacConfig(bytes: Uint8Array): AacConfig {
  const reader = new BitReader(bytes, 'its AAC config');
  let objectType = readObjectType(reader);
  const sampleRate = readSampleRate(reader);
  const channelConfiguration = reader.read(4);
  let sbr: boolean | undefined;
  let parametricStereo: boolean | undefined;
  let outputSampleRate = sampleRate;
  if (objectType === SBR || objectType === PARAMETRIC_STEREO) {
    sbr = true;
    if (objectType === PARAMETRIC_STEREO) parametricStereo = true;
    outputSampleRate = readSampleRate(reader);
    objectType = readObjectType(reader);
  }

  let frameLength = 1024;
  let program: ProgramConfig | undefined;
  if (GENERAL_AUDIO.includes(objectType) && reader.remaining >= 3) {
    if (reader.flag()) frameLength = 960;
    if (reader.flag()) reader.skip(Math.min(14, reader.remaining - 1)); // coreCoderDelay
    reader.skip(1); // extensionFlag
    if (channelConfiguration === 0 && reader.remaining > 8) program = readProgramConfig(reader);
  }

  // Backward-compatible signalling follows the core's config, §1.6.5.
  const hasExtension = objectType <= 4 && !sbr && reader.remaining >= 17 && reader.read(11) === 0x2b7;
  if (hasExtension && reader.read(5) === SBR) {
    sbr = reader.flag();
    if (sbr) outputSampleRate = readSampleRate(reader);
    if (sbr && reader.remaining >= 12 && reader.read(11) === 0x548) parametricStereo = reader.flag();
  }

  const channels = program?.channels ?? AAC_CHANNEL_COUNTS[channelConfiguration];
  return {
    objectType,
    sampleRate,
    samplingIndex: INDEX_FLOORS.findIndex((floor) => sampleRate >= floor),
    channelConfiguration,
    program,
    channels,
    frameLength,
    sbr,
    parametricStereo,
    outputSampleRate,
    outputChannels: parametricStereo && channels === 1 ? 2 : channels,
  };
}

/** The two-byte AudioSpecificConfig of a plain stream at one of `AAC_SAMPLE_RATES`. */
export const writeAacConfig = (
  sampleRate: number,
  channelConfiguration: number,
  objectType = AAC_LC,
): Uint8Array =>
  bits([
    [objectType, 5],
    [AAC_SAMPLE_RATES.indexOf(sampleRate), 4],
    [channelConfiguration, 4],
    [0, 3], // frameLengthFlag, dependsOnCoreCoder, extensionFlag
  ]);
