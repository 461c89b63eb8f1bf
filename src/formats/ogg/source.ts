import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { AudioTrack } from '../../pipeline/track.js';
import { readLeadingTags } from '../tags/outer.js';
import { WalkedSource } from '../walked-source.js';
import { createChecksum, PageReader } from './pages.js';
import { OggWalker } from './walker.js';

/** Ogg (RFC 3533). Its one track is the first audio stream of each link. */
export async function openOgg(input: ByteInput, context: JobContext): Promise<MediaSource> {
  const outer = await readLeadingTags(input, context);
  const start = input.position;
  const checksum = await createChecksum();
  const restart = (): OggWalker => new OggWalker(new PageReader(input, checksum, start), context);
  const walker = restart();
  const stream = await walker.describe();
  const tracks: AudioTrack[] = stream
    ? [{ ...stream.track, type: 'audio', timescale: stream.track.sampleRate }]
    : [];
  return new WalkedSource(input, context, {
    format: 'ogg',
    tracks,
    tags: { ...outer.tags, ...stream?.tags },
    walker,
    restart,
  });
}
