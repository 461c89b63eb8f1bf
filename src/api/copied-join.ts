// Joins clips without decoding them, where nothing is hidden at any seam.
import { pcmLayout } from '../bitstream/pcm-codec.js';
import { SyncframeError } from '../error.js';
import type { JobContext } from '../pipeline/context.js';
import { blaming } from '../pipeline/failure.js';
import { endOf, packetAt, type PacketBatch, type SourceBatch } from '../pipeline/packets.js';
import type { AudioTrack } from '../pipeline/track.js';
import { firstEffect } from '../render/renderer-options.js';
import type { Destination } from './assemble.js';
import type { Clip } from './clip.js';
import type { Composition } from './composition.js';
import { planTracks } from './plan.js';
import { pullPackets } from './pulling.js';

/** FLAC's frames are numbered, and the others' streams begin with samples that are not sound. */
const NEVER_JOINED = ['flac', 'opus', 'vorbis'];
/** ALAC's set-up ends in statistics, and AMR's is nothing else. */
const DECISIVE_CONFIG_BYTES: Record<string, number | undefined> = { alac: 12, 'amr-nb': 0, 'amr-wb': 0 };

function streamKey({ codec, sampleRate, channels, timescale, config }: AudioTrack): string {
  return [
    codec,
    sampleRate,
    channels,
    timescale,
    ...(config?.subarray(0, DECISIVE_CONFIG_BYTES[codec]) ?? []),
  ].join();
}

const nameOf = (clip: Clip, index: number): string => clip.name ?? `input ${index}`;

/** Containers count a whole frame for ALAC's last packet, though one that is short says so in its 20th bit. */
function withTrueLength(batch: PacketBatch, { codec }: AudioTrack): PacketBatch {
  const last = packetAt(batch, batch.count - 1);
  if (codec !== 'alac' || last.length < 7 || !(last[2] & 0x10)) return batch;
  const duration = batch.duration.slice();
  duration[batch.count - 1] = ((last[3] << 23) | (last[4] << 15) | (last[5] << 7) | (last[6] >> 1)) >>> 0;
  return { ...batch, duration };
}

/** Where the clip's packets and its sound end. `undefined` if it hides samples at its start, and may not. */
async function edgesOf(
  clip: Clip,
  mayHideStart: boolean,
  context: JobContext,
): Promise<{ packets: number; end: number; count: number } | undefined> {
  const edges = { packets: 0, end: 0, count: 0 };
  for await (const item of pullPackets(await clip.input.open(), clip.index, clip.options, context)) {
    if (typeof item === 'number') {
      edges.end = item;
      continue;
    }
    if (edges.count === 0 && item.time[0] !== 0 && !mayHideStart) return undefined;
    edges.packets = endOf(withTrueLength(item, clip.track));
    edges.count += item.count;
  }
  return edges;
}

/** The joined track, or why the packets cannot make one. */
async function examine(
  { clips, options, context }: Composition,
  { format }: Destination,
): Promise<AudioTrack | string> {
  const [{ track }] = clips;
  if (clips.length > 1 && NEVER_JOINED.includes(track.codec))
    return `streams of ${track.codec} do not join exactly`;
  for (const [index, clip] of clips.entries()) {
    if (firstEffect(clip.options) || clip.options.normalize !== undefined)
      return `${nameOf(clip, index)} has effects`;
    if (streamKey(clip.track) !== streamKey(track))
      return `${nameOf(clip, index)} is not coded as ${nameOf(clips[0], 0)} is`;
    // Cuts are judged below, by where they fall.
    const [plan] = await blaming(clip.name, () => planTracks([clip.track], clip.kind, format, options));
    if (plan.action !== 'copied') return 'the options need samples';
  }
  const joined = {
    ...track,
    startOffset: undefined,
    references: undefined,
    bitrate: undefined,
    durationHint: undefined,
  };
  if (pcmLayout(track.codec)) {
    const duration = clips.reduce((sum, clip) => sum + (clip.knownLength(track) ?? NaN), 0);
    return { ...joined, duration: Number.isNaN(duration) ? undefined : duration, packetCount: undefined };
  }
  const hides = format.statesTrim?.(track) ?? false;
  let [duration, packetCount] = [0, 0];
  for (const [index, clip] of clips.entries()) {
    const edges = await edgesOf(clip, hides && index === 0, context);
    if (!edges) return `${nameOf(clip, index)} starts inside a packet, after an encoder's delay or a cut`;
    if (edges.packets !== edges.end && !(hides && index === clips.length - 1))
      return `${nameOf(clip, index)} ends inside a packet`;
    duration += edges.end;
    packetCount += edges.count;
  }
  return { ...joined, duration, packetCount };
}

/** The track that a copy makes; `undefined` if there can be none, unless one was demanded. */
export async function planCopy(
  join: Composition,
  destination: Destination,
  crossfades: boolean,
): Promise<AudioTrack | undefined> {
  // A stream that cannot be counted beforehand may turn out to change its format.
  const outcome = crossfades
    ? 'a crossfade needs samples'
    : await examine(join, destination).catch((failure: unknown) => {
        if (join.options.copy || !(failure instanceof SyncframeError && failure.code === 'unsupported'))
          throw failure;
        return failure.message;
      });
  if (typeof outcome !== 'string') return outcome;
  if (join.options.copy)
    throw new SyncframeError('unsupported', `The inputs cannot be copied, because ${outcome}.`);
  return undefined;
}

export async function* joinPackets({ clips, context }: Composition): AsyncGenerator<SourceBatch> {
  let offset = 0;
  for (const clip of clips) {
    for await (const item of pullPackets(await clip.input.open(true), clip.index, clip.options, context)) {
      if (typeof item === 'number') offset += item;
      else
        yield {
          ...withTrueLength(item, clip.track),
          track: 0,
          time: item.time.subarray(0, item.count).map((tick) => tick + offset),
        };
    }
  }
}
