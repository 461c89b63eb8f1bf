// AC-4's table of contents from bitstream version 2 on, ETSI TS 103 190-2 §6.2.1.
import { type Ac4Opening, readEscaped, readVariable } from './ac4.js';
import type { BitReader } from './bit-reader.js';

export interface Emdf {
  readonly version: number;
  readonly keyId: number;
}

export interface Presentation {
  readonly version: number;
  /** presentation_config; `SINGLE_GROUP` where there is none. */
  readonly config: number;
  readonly compatibility: number;
  readonly id?: number;
  /** As the DSI codes them: 0, or 1 and 2 for factors of 2 and 4. */
  readonly rateMultiple: number;
  readonly rateFraction: number;
  readonly emdf: Emdf;
  readonly enabled?: number;
  readonly multiPid: number;
  readonly groups: readonly number[];
  readonly preVirtualized: number;
  readonly addedEmdf: readonly Emdf[];
}

export interface Substream {
  readonly rateMultiplier: number;
  readonly bitrateCode?: number;
  /** For channels: ch_mode, and for the immersive modes which speakers have sound. */
  readonly mode?: number;
  readonly speakers?: { readonly fourBack: number; readonly centre: number; readonly top: number };
  /** For advanced joint object coding. `downmix` is missing where that is a static 5.0 or 5.1. */
  readonly objects?: {
    readonly lfe: number;
    readonly downmix?: number;
    readonly upmix: number;
    readonly kinds: number;
  };
}

export interface Group {
  readonly present: number;
  readonly highRate: number;
  readonly substreams: readonly Substream[];
  readonly classifier?: number;
  readonly language?: readonly number[];
}

export interface Contents {
  readonly programme?: { readonly id: number; readonly uuid?: readonly number[] };
  readonly presentations: readonly Presentation[];
  readonly groups: readonly Group[];
}

export const SINGLE_GROUP = 31;
const GROUPS_IN_CONFIG = [2, 2, 2, 3, 3];
const [BED, DYNAMIC, SPATIAL] = [4, 2, 1];

const readBytes = (reader: BitReader, length: number): number[] =>
  Array.from({ length }, () => reader.read(8));
/** A count of two or more. */
const readCount = (reader: BitReader): number => Math.min(readEscaped(reader, 2) + 2, reader.remaining);

function readEmdf(reader: BitReader): Emdf {
  const [version, keyId] = [readEscaped(reader, 2), readEscaped(reader, 3, 3)];
  if (reader.flag()) readEscaped(reader, 2); // substream_index
  reader.skip([reader.read(2), reader.read(2)].reduce((sum, code) => sum + [0, 8, 32, 128][code], 0)); // protection
  return { version, keyId };
}

/** `undefined` for a presentation of only metadata or of a kind that is reserved. */
function readPresentation(reader: BitReader, rate: number): Presentation | undefined {
  const config = reader.flag() ? SINGLE_GROUP : readEscaped(reader, 3);
  let version = 0;
  while (reader.flag()) version++;
  if (config !== SINGLE_GROUP && config > 5) return undefined;
  const compatibility = reader.read(3);
  const id = reader.flag() ? readVariable(reader, 2) : undefined;
  const readFactor = (mayBeFour: boolean): number =>
    reader.flag() ? 1 + (mayBeFour ? reader.read(1) : 0) : 0;
  const rateMultiple = rate <= 4 || (rate >= 7 && rate <= 9) ? readFactor(rate >= 2 && rate <= 4) : 0;
  const rateFraction = rate >= 5 && rate <= 12 && rateMultiple === 0 ? readFactor(rate >= 10) : 0;
  const emdf = readEmdf(reader);
  const enabled = reader.flag() ? reader.read(1) : undefined;
  const multiPid = config === SINGLE_GROUP ? 0 : reader.read(1);
  const length = config === SINGLE_GROUP ? 1 : (GROUPS_IN_CONFIG[config] ?? readCount(reader));
  const groups = Array.from({ length }, () => readEscaped(reader, 3));
  const [preVirtualized, addsEmdf] = [reader.read(1), reader.flag()];
  reader.skip(2); // b_alternative, b_pres_ndot
  readEscaped(reader, 2); // substream_index
  const added = addsEmdf ? reader.read(2) || Math.min(readVariable(reader, 2) + 4, reader.remaining) : 0;
  const addedEmdf = Array.from({ length: added }, () => readEmdf(reader));
  return {
    version,
    config,
    compatibility,
    id,
    rateMultiple,
    rateFraction,
    emdf,
    enabled,
    multiPid,
    groups,
    preVirtualized,
    addedEmdf,
  };
}

function readChannelMode(reader: BitReader): number {
  if (!reader.flag()) return 0;
  if (!reader.flag()) return 1;
  if (reader.peek(2) < 3) return 2 + reader.read(2);
  reader.skip(2);
  if (reader.peek(3) < 6) return 5 + reader.read(3);
  return reader.read(3) === 6 ? 11 + reader.read(1) : 13 + readEscaped(reader, 2);
}

/** bed_dyn_obj_assignment. Returns the kinds of object that there are. */
function readAssignment(reader: BitReader, signals: number): number {
  if (reader.flag()) return DYNAMIC;
  const isSpatial = reader.flag();
  const isCoded = isSpatial || reader.flag();
  if (isCoded) reader.skip(3);
  else if (reader.flag()) reader.skip(reader.flag() ? 17 : 10);
  else reader.skip(4 * (reader.read(Math.ceil(Math.log2(signals))) + 1));
  return DYNAMIC | (isSpatial ? SPATIAL : BED);
}

function readObjects(reader: BitReader): Substream['objects'] {
  const lfe = reader.read(1);
  const downmix = reader.flag() ? undefined : reader.read(4) + 1;
  if (downmix) readAssignment(reader, downmix);
  if (reader.flag()) {
    // oamd_common_data
    reader.skip(reader.flag() ? 1 : 6);
    if (reader.flag()) reader.skip(8 * (readEscaped(reader, 1) + 1));
  }
  const upmix = readEscaped(reader, 4, 3) + 1;
  return { lfe, downmix, upmix, kinds: readAssignment(reader, upmix) };
}

function readRates(reader: BitReader, fsIndex: number): Pick<Substream, 'rateMultiplier' | 'bitrateCode'> {
  const rateMultiplier = fsIndex === 1 && reader.flag() ? 1 + reader.read(1) : 0;
  if (!reader.flag()) return { rateMultiplier };
  const code = reader.read(3);
  return { rateMultiplier, bitrateCode: code % 2 ? 4 + 4 * (code >> 1) + reader.read(2) : code >> 1 };
}

/** `undefined` if its objects are coded one by one. */
function readGroup(
  reader: BitReader,
  fsIndex: number,
  { rateMultiple, version }: Presentation,
): Group | undefined {
  const [present, highRate] = [reader.read(1), reader.read(1)];
  const count = reader.flag() ? 1 : readCount(reader);
  const hasChannels = reader.flag();
  if (!hasChannels && reader.flag()) {
    reader.skip(1); // b_oamd_ndot
    if (present) readEscaped(reader, 2);
  }
  const substreams: Substream[] = [];
  while (substreams.length < count) {
    if (!hasChannels && !reader.flag()) return undefined;
    const objects = hasChannels ? undefined : readObjects(reader);
    const coded = hasChannels ? readChannelMode(reader) : -1;
    const speakers =
      coded >= 11 && coded <= 14
        ? { fourBack: reader.read(1), centre: reader.read(1), top: reader.read(2) }
        : undefined;
    // Immersive stereo is signalled with the codes of 7.0 and 7.1.
    const mode = version === 2 && (coded === 5 || coded === 6) ? 1 : coded;
    substreams.push({ ...readRates(reader, fsIndex), ...(hasChannels ? { mode, speakers } : { objects }) });
    reader.skip((coded >= 7 && coded <= 10 ? 1 : 0) + 2 ** rateMultiple); // add_ch_base, b_audio_ndot
    for (let indexes = present * (1 + highRate); indexes > 0; indexes--) readEscaped(reader, 2);
  }
  const classifier = reader.flag() ? reader.read(3) : undefined;
  const hasLanguage = classifier !== undefined && reader.flag();
  const isSerialised = hasLanguage && reader.flag();
  if (isSerialised) reader.skip(17);
  const language = hasLanguage && !isSerialised ? readBytes(reader, reader.read(6)) : undefined;
  return { present, highRate, substreams, classifier, language };
}

/** Reads on from the opening. It lists no presentations if one is of a kind that is not read. */
export function readContents(
  reader: BitReader,
  { bitstreamVersion, fsIndex, frameRateIndex }: Ac4Opening,
): Contents {
  const count = reader.flag() ? 1 : reader.flag() ? readVariable(reader, 2) + 2 : 0;
  if (reader.flag()) readEscaped(reader, 5, 3); // payload_base
  if (bitstreamVersion < 2) return { presentations: [], groups: [] };
  const programme = reader.flag()
    ? { id: reader.read(16), uuid: reader.flag() ? readBytes(reader, 16) : undefined }
    : undefined;
  const unread = { programme, presentations: [], groups: [] };
  const presentations: Presentation[] = [];
  while (presentations.length < count) {
    const presentation = readPresentation(reader, frameRateIndex);
    if (!presentation) return unread;
    presentations.push(presentation);
  }
  const groups: Group[] = [];
  for (const last = Math.max(-1, ...presentations.flatMap((item) => item.groups)); groups.length <= last;) {
    const group = readGroup(
      reader,
      fsIndex,
      presentations.find((item) => item.groups.includes(groups.length)) ?? presentations[0],
    );
    if (!group) return unread;
    groups.push(group);
  }
  return { programme, presentations, groups };
}
