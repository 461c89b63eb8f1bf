// Matroska and WebM, RFC 9559.
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import { readLeadingTags } from '../tags/outer.js';
import { WalkedSource } from '../walked-source.js';
import { Element, headerAt } from './ebml-reader.js';
import { Id, NANOSECONDS } from './ids.js';
import { readTags } from './tags.js';
import { readTrackEntry } from './tracks.js';
import { MatroskaWalker } from './walker.js';

const WANTED: readonly number[] = [Id.SeekHead, Id.Info, Id.Tracks, Id.Tags, Id.Chapters, Id.Attachments];
const DEFAULT_SCALE = 1e6;

/** `[ID, position]` of each element that the SeekHeads list. */
function listed(elements: Iterable<Element>, body: number): [number, number][] {
  const seeks = [...elements].filter(({ id }) => id === Id.SeekHead).flatMap((head) => head.all(Id.Seek));
  return seeks.map((seek) => [seek.unsigned(Id.SeekId) ?? 0, body + (seek.unsigned(Id.SeekPosition) ?? 0)]);
}

/** The elements before the first cluster, and those after it that can be reached, by position. */
async function readTopLevel(
  input: ByteInput,
  body: number,
): Promise<{ elements: Map<number, Element>; firstCluster: number }> {
  const elements = new Map<number, Element>();
  let position = body;
  for (
    let header;
    (header = await headerAt(input, position)) && header.id !== Id.Cluster && header.end < Infinity;
    position = header.end
  ) {
    if (WANTED.includes(header.id)) elements.set(position, await Element.load(input, header));
  }
  // One SeekHead may point to a second.
  for (let round = 0; input.seekable && round < 2; round++) {
    for (const [id, at] of listed(elements.values(), body)
      .filter(([id]) => WANTED.includes(id))
      .slice(0, 32)) {
      const header = elements.has(at) ? undefined : await headerAt(input, at);
      if (header?.id === id && header.end < Infinity) elements.set(at, await Element.load(input, header));
    }
  }
  return { elements, firstCluster: position };
}

export async function openMatroska(input: ByteInput, context: JobContext): Promise<MediaSource> {
  await readLeadingTags(input, context);
  const ebml = await headerAt(input, input.position);
  const docType =
    ebml && ebml.end < Infinity ? (await Element.load(input, ebml)).text(Id.DocType) : undefined;
  let header = docType && (await headerAt(input, ebml!.end));
  while (header && header.id === Id.Void) header = await headerAt(input, header.end);
  if (!header || header.id !== Id.Segment)
    throw new SyncframeError('malformed', 'its Matroska header is damaged or cut off.');

  const { body } = header;
  const { elements, firstCluster } = await readTopLevel(input, body);
  const all = [...elements.values()];
  const [info, list] = [Id.Info, Id.Tracks].map((wanted) => all.find(({ id }) => id === wanted));
  if (!list)
    throw new SyncframeError('malformed', 'it has no Tracks element. It may be cut off, or damaged.');
  const scale = info?.unsigned(Id.TimestampScale) || DEFAULT_SCALE;
  const seconds = ((info?.float(Id.Duration) ?? 0) * scale) / NANOSECONDS;
  const duration = seconds > 0 && seconds < Infinity ? seconds : undefined;
  const entries = list
    .all(Id.TrackEntry)
    .slice(0, input.limits.tracks + 1)
    .map((entry) => readTrackEntry(entry, scale, duration));
  const cues = listed(all, body).find(([id]) => id === Id.Cues)?.[1];
  const restart = (): MatroskaWalker =>
    new MatroskaWalker(input, { entries, scale, body, firstCluster, cues }, context);
  const walker = restart();
  const playing = [...entries.keys()].filter((index) => /audio|video/.test(entries[index].track.type));
  const starts = playing.length > 1 ? await (input.seekable ? restart() : walker).findStarts(playing) : [];
  const first = Math.min(...playing.map((index) => starts[index] ?? Infinity));
  return new WalkedSource(input, context, {
    format: docType === 'webm' ? 'webm' : 'matroska',
    tracks: entries.map(({ track }, index) => ({
      ...track,
      startOffset: Math.max(0, Math.round(((starts[index] ?? 0) - first) * track.timescale)),
    })),
    tags: readTags(info, all, duration),
    walker,
    restart,
  });
}
