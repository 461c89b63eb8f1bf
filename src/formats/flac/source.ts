// The native FLAC container, RFC 9639.
import { parseStreamInfo, STREAMINFO_BYTES, type StreamInfo } from '../../bitstream/flac.js';
import { SyncframeError } from '../../error.js';
import type { ByteInput } from '../../io/bytes.js';
import { checkLimit } from '../../limits.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import type { Tags } from '../../pipeline/tags.js';
import { type AudioTrack, checkSoundFormat } from '../../pipeline/track.js';
import { flacScanModule } from '../../wasm/flac-scan.js';
import { readOuterTags } from '../tags/outer.js';
import { WalkedSource } from '../walked-source.js';
import { LAST_BLOCK, PICTURE, readTagBlock, STREAMINFO, VORBIS_COMMENT } from './blocks.js';
import { FrameFinder } from './frames.js';
import { FlacWalker } from './walker.js';

const EDGE_BYTES = 1 << 15;

/** Leaves `input` at the first frame. Returns STREAMINFO's bytes. */
async function readMetadata(input: ByteInput, tags: Tags, context: JobContext): Promise<Uint8Array> {
  let config: Uint8Array | undefined;
  input.seek(input.position + 4);
  for (let isLast = false; !isLast;) {
    const [flags, ...size] = await input.peek(4);
    const type = flags & ~LAST_BLOCK;
    const length = (size[0] << 16) | (size[1] << 8) | size[2];
    // A wrong length or flag has led to something that is no block. The frames are found by their own sync.
    if (size.length < 3 || type > PICTURE + 16 || (config && type === STREAMINFO)) break;
    const body = input.position + 4;
    if (config && body + length > (input.size ?? Infinity)) break;
    input.seek(body);
    if (type === STREAMINFO) config = (await input.peek(STREAMINFO_BYTES)).slice();
    if (type === VORBIS_COMMENT || type === PICTURE) {
      checkLimit(input.limits, 'tagBytes', length, 'a tag has # bytes');
      readTagBlock(type, await input.peek(length), tags, context);
    }
    input.seek(body + length);
    isLast = flags >= LAST_BLOCK;
  }
  if (!config) throw new SyncframeError('malformed', 'it has no FLAC STREAMINFO block.');
  return config;
}

/** Whether the first and last frames bear STREAMINFO's length out. */
async function endsAsStated(
  finder: FrameFinder,
  { totalSamples, maxFrameSize, sampleRate }: StreamInfo,
  start: number,
  size: number,
): Promise<boolean> {
  if (totalSamples === 0 || (await finder.find(start, EDGE_BYTES)).frames[0]?.time !== 0) return false;
  let last;
  for (
    let at = Math.max(start, size - Math.max(EDGE_BYTES, 2 * maxFrameSize)), run;
    (run = await finder.find(at)).frames.length > 0;
    at = run.next
  )
    last = run.frames.at(-1);
  return last?.sampleRate === sampleRate && last.time + last.samples === totalSamples;
}

export async function openFlac(input: ByteInput, context: JobContext): Promise<MediaSource> {
  const outer = await readOuterTags(input, context);
  const tags: Tags = {};
  const config = await readMetadata(input, tags, context);
  const info = parseStreamInfo(config);
  checkSoundFormat(info);
  const { sampleRate, channels, bitDepth, totalSamples, minBlockSize } = info;
  const start = input.position;
  const finder = new FrameFinder(await flacScanModule.pooledInstance(), input, info);
  const { size } = input;
  const isRegular = input.seekable && size !== undefined && (await endsAsStated(finder, info, start, size));
  const length = isRegular
    ? {
        duration: totalSamples,
        packetCount: Math.ceil(totalSamples / Math.max(16, minBlockSize)),
        bitrate: Math.round((8 * (size - start) * sampleRate) / totalSamples),
      }
    : {};
  const track: AudioTrack = {
    type: 'audio',
    codec: 'flac',
    timescale: sampleRate,
    sampleRate,
    channels,
    bitDepth,
    config,
    ...length,
  };
  const restart = (): FlacWalker =>
    new FlacWalker({ finder, info, track, start, regularEnd: isRegular ? size : undefined }, context);
  const hinted = input.remote || !input.seekable ? { durationHint: totalSamples || undefined } : {};
  return new WalkedSource(input, context, {
    format: 'flac',
    tracks: [{ ...hinted, ...track }],
    tags: { ...outer.tags, ...tags },
    walker: restart(),
    restart,
  });
}
