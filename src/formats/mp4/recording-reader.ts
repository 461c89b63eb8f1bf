// What cameras add to a movie: dates, keyed entries, XMP and auxiliary tracks.
import { ByteReader, hasMagic } from '../../bitstream/byte-reader.js';
import { decodeText } from '../../bitstream/text.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MetadataValue, MovieMetadata } from '../../pipeline/tags.js';
import { tolerantly } from '../tags/fields.js';
import { AUXILIARY_KEYS, AUXILIARY_KINDS } from './auxiliary-layout.js';
import { type Box, boxAt, type BoxPlace, loadBox } from './box-reader.js';
import { readOtherEntry } from './other-entries.js';
import { CAPTURE_RATE_KEY, DATA_TYPES, EPOCH_SECONDS, XMP_UUID } from './tag-names.js';
import { readSlowParts, samsungCaptureRate } from './samsung.js';
import { readTiming, readTrackHeader } from './track-header.js';
import { TrackTiming } from './track-timing.js';

const MOST_TOP_BOXES = 64;
/** Keys that describe the file's own layout, and would be false in a copy. */
const LAYOUT_KEYS = /^((auxiliary|editable)\.tracks\.|(major_brand|minor_version|compatible_brands)$)/;

function readEntries(moov: Box, context: JobContext): Map<string, MetadataValue> {
  const entries = new Map<string, MetadataValue>();
  for (const meta of [...moov.all('meta'), ...(moov.find('udta')?.all('meta') ?? [])]) {
    tolerantly('tag list', context, () => {
      if (!hasMagic(meta.data, 'hdlr', 4)) meta.full();
      const list = meta.find('keys');
      list?.skip(8);
      const keys = list?.children().map(({ data }) => decodeText(data)) ?? [];
      for (const item of meta.find('ilst')?.children() ?? []) {
        const key = keys[[...item.type].reduce((value, byte) => value * 256 + byte.charCodeAt(0), 0) - 1];
        const box = item.find('data');
        if (key === undefined || !box) continue;
        const type = box.u32();
        box.skip(4); // locale
        entries.set(
          key,
          type === DATA_TYPES.utf8
            ? decodeText(box.bytes())
            : type === DATA_TYPES.float
              ? box.f32()
              : { type, data: box.bytes().slice() },
        );
      }
    });
  }
  return entries;
}

/** The boxes from `start` up to the first fragment. */
async function boxesFrom(input: ByteInput, start: number): Promise<BoxPlace[]> {
  const places = [];
  for (
    let place = await boxAt(input, start);
    place && place.type !== 'moof' && places.length < MOST_TOP_BOXES;
    place = await boxAt(input, place.end)
  )
    places.push(place);
  return places;
}

async function readXmp(input: ByteInput, places: readonly BoxPlace[]): Promise<Uint8Array | undefined> {
  for (const place of places.filter(({ type }) => type === 'uuid')) {
    input.seek(place.body);
    if (hasMagic(await input.peek(16), XMP_UUID)) return (await loadBox(input, place)).data.subarray(16);
  }
  return undefined;
}

async function readAuxiliary(
  input: ByteInput,
  context: JobContext,
  { type, body }: BoxPlace,
): Promise<TrackTiming[]> {
  const place = (await boxesFrom(input, body)).find((inner) => inner.type === 'moov');
  const moov = place && (await loadBox(input, place));
  const mvhd = moov?.find('mvhd');
  if (!moov || !mvhd) throw new SyncframeError('malformed', "they have no 'moov' box.");
  const entries = readEntries(moov, context);
  const bytesOf = (key: string): Uint8Array | undefined =>
    (entries.get(key) as { data?: Uint8Array } | undefined)?.data;
  const keys = AUXILIARY_KEYS[type as keyof typeof AUXILIARY_KEYS];
  const movie = {
    timescale: readTiming(mvhd).timescale || 1000,
    fragmented: false,
    bounds: input,
    base: bytesOf(keys.interleaved)?.[0] ? 0 : body,
  };
  return moov
    .all('trak')
    .slice(0, input.limits.tracks)
    .flatMap((trak, index) => {
      const header = readTrackHeader(trak, false, readOtherEntry);
      if (!header) return [];
      const timing = new TrackTiming(header, movie);
      timing.extras = { auxiliary: AUXILIARY_KINDS[bytesOf(keys.map)?.[2 + index] ?? 0] ?? 'depth-metadata' };
      timing.describe(timing.tableTotals);
      return [timing];
    });
}

function readDates(moov: Box): Pick<MovieMetadata, 'created' | 'modified'> {
  const mvhd = new ByteReader(moov.find('mvhd')!.data);
  const isWide = mvhd.u32() >>> 24 === 1;
  const [created, modified] = [0, 0].map(() => {
    const seconds = isWide ? mvhd.u64() : mvhd.u32();
    return seconds > 0 && seconds < 2 ** 40 ? new Date(1000 * (seconds - EPOCH_SECONDS)) : undefined;
  });
  return { created, modified };
}

/** `start` is where the file's first box is. What lies outside `moov` needs an input that can seek. */
export async function readRecording(
  input: ByteInput,
  context: JobContext,
  start: number,
  moov: Box,
): Promise<{ metadata: MovieMetadata; auxiliary: TrackTiming[] }> {
  const entries = readEntries(moov, context);
  const places = input.seekable ? await boxesFrom(input, start) : [];
  const container = places.find(({ type }) => Object.hasOwn(AUXILIARY_KEYS, type));
  let auxiliary: TrackTiming[] = [];
  try {
    if (container) auxiliary = await readAuxiliary(input, context, container);
  } catch (failure) {
    if (!(failure instanceof SyncframeError) || failure.code === 'io') throw failure;
    context.warn(`its auxiliary tracks were left out: ${failure.message}`);
  }
  if (!input.seekable && Object.values(AUXILIARY_KEYS).some(({ offset }) => entries.has(offset)))
    context.warn('its auxiliary tracks were left out: they cannot be read from a pipe.');
  const rate = entries.get(CAPTURE_RATE_KEY);
  const captureRate = (typeof rate !== 'object' && Number(rate)) || samsungCaptureRate(moov);
  const slowMotion = captureRate && input.seekable && input.size ? await readSlowParts(input) : undefined;
  const metadata = {
    ...readDates(moov),
    captureRate,
    ...(slowMotion && { slowMotion }),
    entries: Object.fromEntries([...entries].filter(([key]) => !LAYOUT_KEYS.test(key))),
    xmp: await readXmp(input, places),
  };
  return { metadata, auxiliary };
}
