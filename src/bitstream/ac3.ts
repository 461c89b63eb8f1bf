// AC-3 and E-AC-3 syncframes and their MP4 boxes: ETSI TS 102 366 §4.3, Annex E and Annex F.
import { SyncframeError } from '../error.js';
import { BitReader } from './bit-reader.js';
import { bits } from './fields.js';

/** One syncframe's header. */
export interface Ac3Frame {
  readonly codec: 'ac3' | 'eac3';
  /** In bytes. */
  readonly size: number;
  readonly samples: number;
  readonly sampleRate: number;
  /** This substream's own. */
  readonly channels: number;
  /** Whether it adds channels to the frame before it. */
  readonly dependent: boolean;
  readonly substream: number;
  /** Whether it carries Dolby Atmos objects, by joint object coding. */
  readonly atmos: boolean;
}

/** What `dac3`, `dec3` or an access unit says of its stream. */
export interface Ac3Stream {
  readonly sampleRate: number;
  /** The first programme's, with those of its dependent substreams. */
  readonly channels: number;
  /** Without them. */
  readonly coreChannels: number;
  readonly bitrate: number;
  readonly atmos: boolean;
}

interface Header extends Ac3Frame, Record<'fscod' | 'bsid' | 'bsmod' | 'acmod' | 'lfeon', number> {
  /** chan_loc: the channels that it adds to 5.1. */
  readonly locations: number;
  readonly complexity: number;
}

const RATES = [48000, 44100, 32000];
const KILOBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const MODE_CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
/** For each bit of chan_loc from the lowest, its bit of chanmap from the highest, and its channels. */
const LOCATIONS = [
  [5, 2],
  [6, 2],
  [7, 1],
  [8, 1],
  [9, 2],
  [10, 2],
  [11, 2],
  [12, 1],
  [14, 1],
];
const DEPENDENT = 1;
export const AC3_FRAME_SAMPLES = 1536;

const skipIfFlagged = (reader: BitReader, width: number): void => reader.skip(reader.flag() ? width : 0);

function readAc3(reader: BitReader): Header | undefined {
  reader.skip(16); // crc1
  const [fscod, frmsizecod, bsid, bsmod, acmod] = [2, 6, 5, 3, 3].map((width) => reader.read(width));
  if (fscod === 3 || frmsizecod >> 1 >= KILOBITS.length) return undefined;
  reader.skip((acmod & 1 && acmod > 1 ? 2 : 0) + (acmod & 4 || acmod === 2 ? 2 : 0)); // mix levels, dsurmod
  const lfeon = reader.read(1);
  const words = Math.floor((96_000 * KILOBITS[frmsizecod >> 1]) / RATES[fscod]) + (fscod & frmsizecod & 1);
  return {
    codec: 'ac3',
    size: 2 * words,
    samples: AC3_FRAME_SAMPLES,
    sampleRate: RATES[fscod] >> Math.max(0, bsid - 8),
    channels: MODE_CHANNELS[acmod] + lfeon,
    ...{ dependent: false, substream: 0, atmos: false, locations: 0, complexity: 0 },
    ...{ fscod, bsid, bsmod, acmod, lfeon },
  };
}

function skipMixing(reader: BitReader, strmtyp: number, acmod: number, lfeon: number, blocks: number): void {
  const programmes = acmod === 0 ? 2 : 1;
  reader.skip(acmod > 2 ? 2 + (acmod & 1 ? 6 : 0) + (acmod & 4 ? 6 : 0) : 0);
  if (lfeon) skipIfFlagged(reader, 5);
  if (strmtyp !== 0) return;
  for (let scale = 0; scale <= programmes; scale++) skipIfFlagged(reader, 6);
  const mixdef = reader.read(2);
  reader.skip(mixdef === 3 ? 8 * (reader.read(5) + 2) : [0, 5, 12][mixdef]);
  for (let pan = 0; acmod < 2 && pan < programmes; pan++) skipIfFlagged(reader, 14);
  if (!reader.flag()) return;
  if (blocks === 1) reader.skip(5);
  else for (let block = 0; block < blocks; block++) skipIfFlagged(reader, 5);
}

/** Returns bsmod. */
function readInformation(reader: BitReader, acmod: number, fscod: number): number {
  const bsmod = reader.read(3);
  reader.skip(2 + (acmod === 2 ? 4 : acmod >= 6 ? 2 : 0));
  for (let programme = acmod === 0 ? 2 : 1; programme > 0; programme--) skipIfFlagged(reader, 8);
  if (fscod < 3) reader.skip(1);
  return bsmod;
}

function readEac3(reader: BitReader): Header | undefined {
  const [strmtyp, substream, frmsiz, fscod, code, acmod, lfeon, bsid] = [2, 3, 11, 2, 2, 3, 1, 5].map(
    (width) => reader.read(width),
  );
  if (strmtyp === 3 || (fscod === 3 && code === 3) || frmsiz < 3) return undefined;
  const blocks = fscod === 3 ? 6 : [1, 2, 3, 6][code];
  for (let programme = acmod === 0 ? 2 : 1; programme > 0; programme--) {
    reader.skip(5); // dialnorm
    skipIfFlagged(reader, 8);
  }
  const chanmap = strmtyp === DEPENDENT && reader.flag() ? reader.read(16) : 0;
  if (reader.flag()) skipMixing(reader, strmtyp, acmod, lfeon, blocks);
  const bsmod = reader.flag() ? readInformation(reader, acmod, fscod) : 0;
  if (strmtyp === 0 && blocks < 6) reader.skip(1); // convsync
  if (strmtyp === 2 && (blocks === 6 || reader.flag())) reader.skip(6); // frmsizecod
  // ETSI TS 103 420 §8.3: two bytes of addbsi, with flag_ec3_extension_type_a.
  const atmos = reader.flag() && reader.read(6) === 1 && reader.read(8) === 1;
  return {
    codec: 'eac3',
    size: 2 * (frmsiz + 1),
    samples: 256 * blocks,
    sampleRate: fscod === 3 ? RATES[code] / 2 : RATES[fscod],
    channels: MODE_CHANNELS[acmod] + lfeon,
    dependent: strmtyp === DEPENDENT,
    locations: LOCATIONS.reduce((sum, [bit], index) => sum | (((chanmap >> (15 - bit)) & 1) << index), 0),
    complexity: atmos ? reader.read(8) : 0,
    ...{ substream, atmos, fscod, bsid, bsmod, acmod, lfeon },
  };
}

function readHeader(bytes: Uint8Array, at: number): Header | undefined {
  const bsid = bytes[at + 5] >> 3;
  if (bytes[at] !== 0x0b || bytes[at + 1] !== 0x77 || bsid > 16) return undefined;
  try {
    return (bsid > 10 ? readEac3 : readAc3)(new BitReader(bytes.subarray(at + 2)));
  } catch (failure) {
    if (failure instanceof SyncframeError) return undefined;
    throw failure;
  }
}

/** The syncframe that starts at `at`; `undefined` if no whole header does. */
export function parseAc3Frame(bytes: Uint8Array, at = 0): Ac3Frame | undefined {
  const header = readHeader(bytes, at);
  if (!header) return undefined;
  const { codec, size, samples, sampleRate, channels, dependent, substream, atmos } = header;
  return { codec, size, samples, sampleRate, channels, dependent, substream, atmos };
}

const startsUnit = ({ dependent, substream }: Ac3Frame): boolean => !dependent && substream === 0;

function framesIn(packet: Uint8Array): Header[] {
  const headers = [];
  for (let at = 0, header; (header = readHeader(packet, at)); at += header.size) headers.push(header);
  return headers;
}

/** How long a packet of whole syncframes lasts, in samples. Dependent substreams add none. */
export const ac3PacketSamples = (packet: Uint8Array): number =>
  framesIn(packet).reduce((sum, frame) => sum + (startsUnit(frame) ? frame.samples : 0), 0);

const channelsAt = (locations: number): number =>
  LOCATIONS.reduce((sum, [, channels], index) => sum + ((locations >> index) & 1) * channels, 0);

function dac3({ fscod, bsid, bsmod, acmod, lfeon, size }: Header): Uint8Array {
  const code = KILOBITS.findLastIndex(
    (kilobits) => 2 * Math.floor((96_000 * kilobits) / RATES[fscod]) <= size,
  );
  return bits([
    [fscod, 2],
    [bsid, 5],
    [bsmod, 3],
    [acmod, 3],
    [lfeon, 1],
    [code, 5],
    [0, 5],
  ]);
}

function dec3(frames: readonly Header[], bitrate: number): Uint8Array {
  const programmes: Header[][] = [];
  for (const frame of frames) {
    if (frame.dependent) programmes.at(-1)!.push(frame);
    else programmes.push([frame]);
  }
  const objects = frames.find(({ atmos }) => atmos);
  type Fields = [number, number][];
  return bits([
    [Math.min(Math.round(bitrate / 1000), 0x1fff), 13],
    [programmes.length - 1, 3],
    ...programmes.flatMap(([{ fscod, bsid, bsmod, acmod, lfeon }, ...dependents]): Fields => [
      [fscod, 2],
      [bsid, 5],
      [0, 2],
      [bsmod, 3],
      [acmod, 3],
      [lfeon, 1],
      [0, 3],
      [dependents.length, 4],
      [dependents.reduce((all, { locations }) => all | locations, 0), dependents.length > 0 ? 9 : 1],
    ]),
    ...((objects
      ? [
          [1, 8],
          [objects.complexity, 8],
        ]
      : []) as Fields),
  ]);
}

/** Describes a stream by its first access unit. `config` is the body of `dac3` or `dec3`. */
export function describeAc3(
  packet: Uint8Array,
): ({ codec: 'ac3' | 'eac3'; config: Uint8Array } & Ac3Stream) | undefined {
  const all = framesIn(packet);
  if (all.length === 0 || !startsUnit(all[0])) return undefined;
  const next = all.findIndex((frame, index) => index > 0 && startsUnit(frame));
  const frames = next < 0 ? all : all.slice(0, next);
  const { sampleRate, samples } = frames[0];
  const bitrate = Math.round((8 * frames.reduce((sum, { size }) => sum + size, 0) * sampleRate) / samples);
  const codec = frames.at(-1)!.codec;
  const config = codec === 'ac3' ? dac3(frames[0]) : dec3(frames, bitrate);
  return { ...parseAc3Config(codec, config), codec, config, sampleRate };
}

/** Reads the body of `dac3` (for `ac3`) or `dec3`. */
export function parseAc3Config(codec: 'ac3' | 'eac3', config: Uint8Array): Ac3Stream {
  const reader = new BitReader(config, `its '${codec === 'ac3' ? 'dac3' : 'dec3'}' box`);
  if (codec === 'ac3') {
    const [fscod, , acmod, lfeon, code] = [2, 8, 3, 1, 5].map((width) => reader.read(width));
    const channels = MODE_CHANNELS[acmod] + lfeon;
    return {
      sampleRate: RATES[fscod] ?? 0,
      channels,
      coreChannels: channels,
      bitrate: 1000 * (KILOBITS[code] ?? 0),
      atmos: false,
    };
  }
  const bitrate = 1000 * reader.read(13);
  const [first] = Array.from({ length: reader.read(3) + 1 }, () => {
    const [fscod, , acmod, lfeon, , dependents] = [2, 10, 3, 1, 3, 4].map((width) => reader.read(width));
    const locations = reader.read(dependents > 0 ? 9 : 1);
    const coreChannels = MODE_CHANNELS[acmod] + lfeon;
    return {
      sampleRate: RATES[fscod] ?? 0,
      coreChannels,
      channels: coreChannels + (dependents && channelsAt(locations)),
    };
  });
  return { ...first, bitrate, atmos: reader.canRead(16) && reader.read(8) % 2 === 1 };
}
