import { SyncframeError } from '../../error.js';
import { payloadSize, type SourceBatch } from '../../pipeline/packets.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Track } from '../../pipeline/track.js';
import { type Choice, chooseRenditions, mediaOf, parsePlaylist, type Place } from './playlist.js';
import { type Reading, Rendition } from './rendition.js';
import { unwrap } from './timeline.js';

export interface HlsReading extends Reading {
  /** The job takes the default sound and nothing else. */
  readonly soundOnly?: boolean;
  /** States the playlist's lengths as the tracks' own, so that describing it fetches one segment. */
  readonly believesLengths?: boolean;
}

interface Line {
  readonly rendition: Rendition;
  /** An index into the rendition's lanes. */
  readonly lane: number;
  readonly track: Track;
}

/** Renditions whose clocks are further apart than this, in seconds, do not share one. */
const FURTHEST_APART = 30;

/** Playlists name languages as RFC 5646 does, and tracks have only its three-letter codes. */
const languageOf = ({ language = '' }: Choice): string | undefined => /^[a-z]{3}(?=-|$)/.exec(language)?.[0];

function linesOf(
  rendition: Rendition,
  choice: Choice,
  lateBy: number,
  { believesLengths }: HlsReading,
): Line[] {
  return rendition.first.lanes.flatMap(({ track, batches }, lane) => {
    if (!choice.types.includes(track.type)) return [];
    const { timescale, startOffset = 0 } = track;
    const length = Math.round(rendition.length * timescale);
    const ticks = batches.reduce((sum, { duration }) => duration.reduce((a, b) => a + b, sum), 0);
    const bytes = batches.reduce((sum, batch) => sum + payloadSize(batch), 0);
    const described: Track = {
      ...track,
      duration: believesLengths ? length : undefined,
      durationHint: rendition.isLive ? undefined : length,
      packetCount: undefined,
      bitrate: ticks && Math.round((8 * bytes * timescale) / ticks),
      startOffset: startOffset + Math.round(lateBy * timescale),
      language: languageOf(choice) ?? track.language,
      ...(track.type === 'audio' &&
        rendition.hasDiscontinuities && { copyObstacle: 'its playlist has discontinuities' }),
    };
    return { rendition, lane, track: described };
  });
}

/** An HLS stream, from the playlist `bytes` at `place`. */
export async function openHls(bytes: Uint8Array, place: Place, reading: HlsReading): Promise<MediaSource> {
  const { loader } = reading;
  const manifest = await parsePlaylist(bytes, place);
  const isMaster = !!manifest.playlists?.length || Object.keys(manifest.mediaGroups?.AUDIO ?? {}).length > 0;
  const choices: Choice[] = isMaster
    ? chooseRenditions(manifest, reading.soundOnly === true)
    : [{ uri: '', types: ['audio', 'video'] }];
  if (choices.length > reading.limits.tracks)
    throw new SyncframeError(
      'limit',
      `it has ${choices.length} renditions; limits.tracks is ${reading.limits.tracks}.`,
    );
  const renditions: Rendition[] = [];
  for (const { uri } of choices) {
    const address = isMaster ? loader.locate(uri, place) : place;
    const loaded = isMaster ? await loader.load(address!, 'playlistBytes') : undefined;
    const media = loaded
      ? mediaOf(await parsePlaylist(loaded.bytes, loaded.place), loaded.place)
      : mediaOf(manifest, place);
    renditions.push(await new Rendition(media, address, reading).open());
  }
  const apart = renditions
    .map(({ first }) => unwrap(first.origin! - renditions[0].first.origin!))
    .map((seconds) => (Math.abs(seconds) < FURTHEST_APART ? seconds : 0));
  const lines = renditions.flatMap((rendition, index) =>
    linesOf(rendition, choices[index], apart[index] - Math.min(...apart), reading),
  );
  const firstSound = lines.findIndex(({ track }) => track.type === 'audio');
  let selected = lines;
  const wanted = (): Rendition[] => [...new Set(selected.map(({ rendition }) => rendition))];
  return {
    format: 'hls',
    tracks: lines.map(({ track }, index) => ({
      ...track,
      default: track.type !== 'audio' || index === firstSound,
    })),
    tags: {},
    select: (tracks) => void (selected = tracks.map((index) => lines[index])),
    async seek(time, timescale) {
      for (const rendition of wanted()) {
        const lanes = selected.filter((line) => line.rendition === rendition).map(({ lane }) => lane);
        const starts = lanes
          .map((lane) => rendition.first.lanes[lane].track)
          .map((track) => (track.startOffset ?? 0) / track.timescale);
        await rendition.seek(time / timescale + Math.min(...starts), lanes);
      }
    },
    async read(): Promise<SourceBatch | undefined> {
      for (;;) {
        const [rendition] = wanted()
          .filter(({ position }) => position < Infinity)
          .sort((a, b) => a.position - b.position);
        if (!rendition) return undefined;
        const batch = await rendition.read();
        const line = selected.find((other) => other.rendition === rendition && other.lane === batch?.track);
        if (line) return { ...batch!, track: lines.indexOf(line) };
      }
    },
  };
}
