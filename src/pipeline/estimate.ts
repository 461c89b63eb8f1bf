import { secondsIn } from './range.js';
import type { TrackTransform } from './track-transform.js';

/** Headers, and about what an index costs for each second of a track. */
const CONTAINER_BYTES = 800;
const INDEX_BYTES_A_SECOND = 190;

function bitrateOf({ source, track, renderer, encoder }: TrackTransform): number | undefined {
  const input = source.tracks[track];
  if (!encoder || input.type !== 'audio') return input.bitrate;
  const wanted = renderer?.wants?.(input) ?? input;
  return encoder.estimateBitrate?.(encoder.fit?.(wanted) ?? wanted);
}

/** About how many bytes the transforms write; `undefined` if a length or a bitrate is unknown. */
export async function estimateSize(transforms: readonly TrackTransform[]): Promise<number | undefined> {
  let bytes = CONTAINER_BYTES * new Set(transforms.map(({ target }) => target)).size;
  for (const transform of transforms) {
    const { source, track } = transform;
    const isKnown = source.tracks[track].duration !== undefined && bitrateOf(transform) !== undefined;
    if (!isKnown) await source.measure?.();
    const seconds = secondsIn(transform, source.tracks[track]);
    const bitrate = bitrateOf(transform);
    if (seconds === undefined || bitrate === undefined) return undefined;
    bytes += seconds * (bitrate / 8 + INDEX_BYTES_A_SECOND);
  }
  return Math.round(bytes);
}
