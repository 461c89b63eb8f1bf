// ac4_dsi_v1, the body of `dac4`: ETSI TS 103 190-2 Annex E.
import {
  type Emdf,
  type Group,
  type Presentation,
  readContents,
  SINGLE_GROUP,
  type Substream,
} from './ac4-contents.js';
import { AC4_FRAME_SAMPLES, readOpening, removeAc4SyncHeader } from './ac4.js';
import { BitReader } from './bit-reader.js';
import { bits, concat, u16, u8 } from './fields.js';

/** What `dac4` says of its stream. */
export interface Ac4Stream {
  readonly sampleRate: number;
  /** In a frame. At the NTSC frame rates, a mean that is not whole. */
  readonly samples: number;
  /** The first presentation's channels or objects; 2 if it does not say. */
  readonly channels: number;
}

type Fields = (readonly [value: number, width: number])[];

/** The speaker groups of each ch_mode, Annex A. */
const MODE_MASKS = [
  0x2, 0x1, 0x3, 0x7, 0x47, 0xf, 0x4f, 0x20007, 0x20047, 0x40007, 0x40047, 0x3f, 0x7f, 0x1003f, 0x1007f,
  0x2ff7f,
];
/** The groups that are pairs. */
const PAIRS = 0x721bd;
const [CENTRE, BACK, FOUR_TOP, TWO_TOP] = [0x2, 0x8, 0x30, 0x80];

const flagged = (value: unknown, fields: () => Fields): Fields =>
  value === undefined ? [[0, 1]] : [[1, 1], ...fields()];
const optional = (value: number | undefined, width: number): Fields =>
  flagged(value, () => [[value!, width]]);
const byteFields = (bytes: readonly number[]): Fields => bytes.map((byte) => [byte, 8]);
const emdfFields = ({ version, keyId }: Emdf): Fields => [
  [version, 5],
  [keyId, 10],
];

function maskOf({ mode = 1, speakers }: Substream): number {
  const mask = MODE_MASKS[mode] ?? 0;
  if (!speakers) return mask;
  const { fourBack, centre, top } = speakers;
  return (
    (mask & ~((centre ? 0 : CENTRE) | (fourBack ? 0 : BACK) | FOUR_TOP)) |
    [0, TWO_TOP, TWO_TOP, FOUR_TOP][top]
  );
}

function substreamFields(substream: Substream): Fields {
  const { rateMultiplier, bitrateCode, objects } = substream;
  const content: Fields = objects
    ? [
        [1, 1],
        ...((objects.downmix ? [[objects.downmix - 1, 5]] : [[1, 1]]) as Fields),
        [objects.upmix - 1, 6],
        [objects.kinds << 1, 4],
      ]
    : [[maskOf(substream), 24]];
  return [[rateMultiplier, 2], ...optional(bitrateCode, 5), ...content];
}

/** ac4_substream_group_dsi. */
const groupFields = ({ present, highRate, substreams, classifier, language }: Group): Fields => [
  [present, 1],
  [highRate, 1],
  [substreams[0].objects ? 0 : 1, 1], // b_channel_coded
  [substreams.length, 8],
  ...substreams.flatMap(substreamFields),
  ...flagged(classifier, () => [
    [classifier!, 3],
    ...flagged(language, () => [[language!.length, 6], ...byteFields(language!)]),
  ]),
];

/** The presentation's channels, and its core's where they differ. */
function layoutFields(substreams: readonly Substream[]): Fields {
  const objects = substreams.find((substream) => substream.objects)?.objects;
  if (objects)
    return [
      [0, 1],
      ...flagged(objects.downmix ? undefined : objects, () => [
        [1, 1],
        [objects.lfe, 2],
      ]),
    ];
  const { mode = 1, speakers } = substreams.reduce((a, b) => (b.mode! > a.mode! ? b : a));
  return [
    [1, 1],
    [mode, 5],
    ...((speakers
      ? [
          [speakers.fourBack, 1],
          [[0, 1, 1, 2][speakers.top], 2],
        ]
      : []) as Fields),
    [substreams.reduce((mask, substream) => mask | maskOf(substream), 0), 24],
    ...flagged(speakers, () => [
      [1, 1],
      [mode % 2 ? 2 : 3, 2],
    ]),
  ];
}

/** ac4_presentation_v1_dsi, after its version and length. */
function presentationBytes(presentation: Presentation, all: readonly Group[]): Uint8Array {
  const { version, config, id, enabled, addedEmdf } = presentation;
  const groups = presentation.groups.map((index) => all[index]);
  const substreams = groups.flatMap((group) => group.substreams);
  const isAtmos = substreams.some(({ objects, speakers }) => objects || speakers?.top);
  const body = concat([
    bits([
      [config, 5],
      [presentation.compatibility, 3],
      ...optional(id, 5),
      [presentation.rateMultiple, 2],
      [presentation.rateFraction, 2],
      ...emdfFields(presentation.emdf),
      ...layoutFields(substreams),
      ...flagged(enabled, () => [
        [enabled!, 1],
        [0, 8],
      ]),
      [presentation.multiPid, config === SINGLE_GROUP ? 0 : 1],
      [groups.length - 2, config === 5 ? 3 : 0],
      ...groups.flatMap(groupFields),
      [version === 2 ? 1 : presentation.preVirtualized, 1],
      ...flagged(addedEmdf[0], () => [[addedEmdf.length, 7], ...addedEmdf.flatMap(emdfFields)]),
      [0, 2], // b_presentation_bitrate_info, b_alternative
    ]),
    bits([[1, 1], [Number(isAtmos), 1], [0, 4], ...optional(id! > 31 ? id : undefined, 9)]), // de_indicator first
  ]);
  return concat([
    u8(version),
    ...(body.length < 255 ? [u8(body.length)] : [u8(255), u16(body.length - 255)]),
    body,
  ]);
}

/** Describes a stream by one frame, with or without its sync header. `config` is the body of `dac4`. */
export function describeAc4(frame: Uint8Array): { config: Uint8Array } & Ac4Stream {
  const reader = new BitReader(removeAc4SyncHeader(frame), 'its AC-4 table of contents');
  const opening = readOpening(reader);
  const { bitstreamVersion, fsIndex, frameRateIndex, waitFrames } = opening;
  const { programme, presentations, groups } = readContents(reader, opening);
  // Immersive stereo is listed again as plain stereo, for decoders that do not know it.
  const listed = presentations.flatMap((item) =>
    item.version === 2 ? [item, { ...item, version: 1, preVirtualized: 0 }] : [item],
  );
  const header = bits([
    [1, 3], // ac4_dsi_version
    [bitstreamVersion, 7],
    [fsIndex, 1],
    [frameRateIndex, 4],
    [listed.length, 9],
    ...(bitstreamVersion > 1
      ? flagged(programme, () => [
          [programme!.id, 16],
          ...flagged(programme!.uuid, () => byteFields(programme!.uuid!)),
        ])
      : []),
    [waitFrames === 0 ? 1 : waitFrames! < 7 ? 2 : 3, 2], // bit_rate_mode: constant, average or variable
    [0, 32], // bit_rate
    [0xffffffff, 32], // bit_rate_precision: unknown
  ]);
  const config = concat([header, ...listed.map((item) => presentationBytes(item, groups))]);
  return { ...parseAc4Config(config), config };
}

const bitsSet = (mask: number): number => mask.toString(2).replaceAll('0', '').length;

/** Reads ac4_presentation_v1_dsi as far as its channels, or its first substream's objects. */
function readChannels(reader: BitReader): number | undefined {
  const config = reader.read(5);
  if (config > 5 && config !== SINGLE_GROUP) return undefined;
  reader.skip(3); // mdcompat
  reader.skip((reader.flag() ? 5 : 0) + 19); // presentation_id, frame rates, EMDF
  if (reader.flag()) {
    const mode = reader.read(5);
    reader.skip(mode >= 11 && mode <= 14 ? 3 : 0);
    const mask = reader.read(24);
    return bitsSet(mask) + bitsSet(mask & PAIRS);
  }
  if (reader.flag() && reader.flag()) reader.skip(2); // the core's mode
  if (reader.flag()) reader.skip(8 * (reader.read(9) & 255)); // the filter
  reader.skip((config === SINGLE_GROUP ? 0 : config === 5 ? 4 : 1) + 2);
  if (reader.flag()) return undefined;
  reader.skip(10); // n_substreams, dsi_sf_multiplier
  reader.skip(reader.flag() ? 5 : 0);
  if (!reader.flag()) return undefined;
  reader.skip(reader.flag() ? 0 : 4);
  return reader.read(6) + 2; // the objects, and an LFE
}

/** Reads the body of `dac4`. */
export function parseAc4Config(config: Uint8Array): Ac4Stream {
  const reader = new BitReader(config, "its 'dac4' box");
  const [version, bitstreamVersion, fsIndex, frameRateIndex, presentations] = [3, 7, 1, 4, 9].map((width) =>
    reader.read(width),
  );
  const stream = {
    sampleRate: fsIndex ? 48000 : 44100,
    samples: AC4_FRAME_SAMPLES[frameRateIndex] ?? 0,
    channels: 2,
  };
  if (version !== 1 || presentations === 0) return stream;
  if (bitstreamVersion > 1 && reader.flag()) reader.skip(reader.read(17) % 2 ? 128 : 0);
  reader.skip(66); // ac4_bitrate_dsi
  reader.alignToByte();
  const presentationVersion = reader.read(8);
  if (reader.read(8) === 255) reader.skip(16);
  return { ...stream, channels: (presentationVersion > 0 && readChannels(reader)) || 2 };
}
