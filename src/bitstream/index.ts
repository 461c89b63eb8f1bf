// `syncframe/bitstream`: apart from the main entry, so that jobs do not load these parsers.
export {
  type Ac3Frame,
  ac3PacketSamples,
  type Ac3Stream,
  describeAc3,
  parseAc3Config,
  parseAc3Frame,
} from './ac3.js';
export { type Ac4Stream, describeAc4, parseAc4Config } from './ac4-config.js';
export { type Ac4Frame, addAc4SyncHeader, parseAc4Frame, removeAc4SyncHeader } from './ac4.js';
export {
  describeParameterSets,
  type NalCodec,
  parseH264Sps,
  parseH265Sps,
  parseNalConfig,
  type SequenceParameters,
} from './parameter-sets.js';
export {
  describeTrueHd,
  findTrueHdSync,
  parseTrueHdConfig,
  type TrueHdStream,
  trueHdUnitSize,
} from './truehd.js';
export { splitAnnexB } from './split-annex-b.js';
export { BitReader } from './bit-reader.js';
export { ByteReader, type TextEncoding } from './byte-reader.js';
export { NalReader } from './nal-reader.js';
