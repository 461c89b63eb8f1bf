// Sequence parameter sets of H.264 and H.265, and the configuration records that hold them (ISO/IEC 14496-15).
import { ByteReader } from './byte-reader.js';
import { bits, concat, u16, u8 } from './fields.js';
import { NalReader } from './nal-reader.js';

export type NalCodec = 'h264' | 'h265';

/** What a sequence parameter set says of its pictures. The size is after cropping. */
export interface SequenceParameters {
  readonly profile: number;
  readonly level: number;
  readonly width: number;
  readonly height: number;
  /** 0 monochrome, 1 4:2:0, 2 4:2:2, 3 4:4:4. */
  readonly chromaFormat: number;
  readonly lumaBitDepth: number;
  readonly chromaBitDepth: number;
}

/** The types of the video (H.265 only), sequence and picture parameter sets. */
const SET_TYPES = { h264: [7, 8], h265: [32, 33, 34] };
const PROFILES_WITHOUT_CHROMA_FORMAT = [66, 77, 88];

export const isNalCodec = (codec: string): codec is NalCodec => codec === 'h264' || codec === 'h265';
export const nalType = (codec: NalCodec, unit: Uint8Array): number =>
  codec === 'h264' ? unit[0] & 31 : (unit[0] >> 1) & 63;
export const isParameterSet = (codec: NalCodec, unit: Uint8Array): boolean =>
  SET_TYPES[codec].includes(nalType(codec, unit));

function readCropping(reader: NalReader, chromaFormat: number): [across: number, down: number] {
  const [left, right, top, bottom] = reader.flag()
    ? [0, 0, 0, 0].map(() => reader.expGolomb())
    : [0, 0, 0, 0];
  return [
    (left + right) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1),
    (top + bottom) * (chromaFormat === 1 ? 2 : 1),
  ];
}

function skipScalingLists(reader: NalReader, lists: number): void {
  for (let list = 0; list < lists; list++) {
    if (!reader.flag()) continue;
    for (let left = list < 6 ? 16 : 64, scale = 8; left > 0 && scale !== 0; left--)
      scale = (scale + reader.signedExpGolomb()) & 255;
  }
}

function skipPictureOrder(reader: NalReader): void {
  const type = reader.expGolomb();
  if (type === 0) reader.expGolomb(); // log2_max_pic_order_cnt_lsb_minus4
  if (type !== 1) return;
  reader.skip(1); // delta_pic_order_always_zero_flag
  reader.signedExpGolomb(); // offset_for_non_ref_pic
  reader.signedExpGolomb(); // offset_for_top_to_bottom_field
  for (let cycle = reader.expGolomb(); cycle > 0; cycle--) reader.signedExpGolomb();
}

/** ITU-T H.264 §7.3.2.1.1. `unit` starts with its NAL header. */
export function parseH264Sps(unit: Uint8Array): SequenceParameters {
  const reader = new NalReader(unit, 'its H.264 sequence parameter set');
  const [, profile, , level] = [8, 8, 8, 8].map((width) => reader.read(width));
  reader.expGolomb(); // seq_parameter_set_id
  let [chromaFormat, lumaBitDepth, chromaBitDepth] = [1, 8, 8];
  if (!PROFILES_WITHOUT_CHROMA_FORMAT.includes(profile)) {
    chromaFormat = reader.expGolomb();
    if (chromaFormat === 3) reader.skip(1); // separate_colour_plane_flag
    [lumaBitDepth, chromaBitDepth] = [8 + reader.expGolomb(), 8 + reader.expGolomb()];
    reader.skip(1); // qpprime_y_zero_transform_bypass_flag
    if (reader.flag()) skipScalingLists(reader, chromaFormat === 3 ? 12 : 8);
  }
  reader.expGolomb(); // log2_max_frame_num_minus4
  skipPictureOrder(reader);
  reader.expGolomb(); // max_num_ref_frames
  reader.skip(1); // gaps_in_frame_num_value_allowed_flag
  const [columns, rows] = [reader.expGolomb() + 1, reader.expGolomb() + 1];
  const fields = reader.flag() ? 1 : 2;
  reader.skip(fields); // mb_adaptive_frame_field_flag, direct_8x8_inference_flag
  const [across, down] = readCropping(reader, chromaFormat);
  return {
    profile,
    level,
    width: 16 * columns - across,
    height: fields * (16 * rows - down),
    chromaFormat,
    lumaBitDepth,
    chromaBitDepth,
  };
}

/** ITU-T H.265 §7.3.2.2.1. `unit` starts with its NAL header. */
export function parseH265Sps(unit: Uint8Array): SequenceParameters {
  const reader = new NalReader(unit, 'its H.265 sequence parameter set');
  reader.skip(20);
  const subLayers = reader.read(3);
  reader.skip(4); // sps_temporal_id_nesting_flag, general_profile_space, general_tier_flag
  const profile = reader.read(5);
  reader.skip(80);
  const level = reader.read(8);
  const layerBits = Array.from({ length: subLayers && 8 }, () => 88 * reader.read(1) + 8 * reader.read(1));
  for (const width of layerBits.slice(0, subLayers)) reader.skip(width);
  reader.expGolomb(); // sps_seq_parameter_set_id
  const chromaFormat = reader.expGolomb();
  if (chromaFormat === 3) reader.skip(1); // separate_colour_plane_flag
  const [width, height] = [reader.expGolomb(), reader.expGolomb()];
  const [across, down] = readCropping(reader, chromaFormat);
  const [lumaBitDepth, chromaBitDepth] = [8 + reader.expGolomb(), 8 + reader.expGolomb()];
  return {
    profile,
    level,
    width: width - across,
    height: height - down,
    chromaFormat,
    lumaBitDepth,
    chromaBitDepth,
  };
}

const counted = (units: readonly Uint8Array[]): Uint8Array[] =>
  units.flatMap((unit) => [u16(unit.length), unit]);
const depthFields = ({ chromaFormat, lumaBitDepth, chromaBitDepth }: SequenceParameters): Uint8Array =>
  Uint8Array.of(0xfc | chromaFormat, 0xf8 | (lumaBitDepth - 8), 0xf8 | (chromaBitDepth - 8));

/** AVCDecoderConfigurationRecord, §5.3.3.1. */
function avcC([sequences, pictures]: Uint8Array[][], sequence: SequenceParameters): Uint8Array {
  return concat([
    u8(1), // configurationVersion
    sequences[0].subarray(1, 4), // profile, compatibility, level
    u8(0xff), // lengthSizeMinusOne
    u8(0xe0 | sequences.length),
    ...counted(sequences),
    u8(pictures.length),
    ...counted(pictures),
    ...(PROFILES_WITHOUT_CHROMA_FORMAT.includes(sequence.profile) ? [] : [depthFields(sequence), u8(0)]),
  ]);
}

/** HEVCDecoderConfigurationRecord, §8.3.3.1. */
function hvcC(sets: Uint8Array[][], sequence: SequenceParameters): Uint8Array {
  const { data } = new NalReader(sets[1][0]);
  return concat([
    u8(1), // configurationVersion
    data.subarray(3, 15), // the general profile, tier and level
    u16(0xf000), // min_spatial_segmentation_idc
    u8(0xfc), // parallelismType
    depthFields(sequence),
    u16(0), // avgFrameRate
    bits([
      [0, 2],
      [((data[2] >> 1) & 7) + 1, 3],
      [data[2] & 1, 1],
      [3, 2],
    ]), // temporal layers, lengthSizeMinusOne
    u8(sets.length),
    ...sets.flatMap((units, index) => [
      u8(0x80 | SET_TYPES.h265[index]),
      u16(units.length),
      ...counted(units),
    ]),
  ]);
}

/** The body of `avcC` or `hvcC` for these NAL units, and their pictures; `undefined` if a kind of set is missing. */
export function describeParameterSets(
  codec: NalCodec,
  units: readonly Uint8Array[],
): ({ config: Uint8Array } & SequenceParameters) | undefined {
  const distinct = [
    ...new Map(
      units.filter((unit) => isParameterSet(codec, unit)).map((unit) => [unit.join(), unit]),
    ).values(),
  ];
  const sets = SET_TYPES[codec].map((type) => distinct.filter((unit) => nalType(codec, unit) === type));
  if (sets.some(({ length }) => length === 0)) return undefined;
  const sequence = codec === 'h264' ? parseH264Sps(sets[0][0]) : parseH265Sps(sets[1][0]);
  return { ...sequence, config: (codec === 'h264' ? avcC : hvcC)(sets, sequence) };
}

/** The NAL units in the body of `avcC` or `hvcC`, and how many bytes state a unit's length in a sample. */
export function parseNalConfig(
  codec: NalCodec,
  config: Uint8Array,
): { lengthSize: number; units: Uint8Array[] } {
  const reader = new ByteReader(config, `its ${codec} config`);
  const readUnits = (length: number): Uint8Array[] =>
    Array.from({ length }, () => reader.bytes(reader.u16()));
  reader.skip(codec === 'h264' ? 4 : 21);
  const lengthSize = (reader.u8() & 3) + 1;
  if (codec === 'h264')
    return { lengthSize, units: [...readUnits(reader.u8() & 31), ...readUnits(reader.u8())] };
  const arrays = Array.from({ length: reader.u8() }, () => readUnits(reader.u24() & 0xffff));
  return { lengthSize, units: arrays.flat() };
}
