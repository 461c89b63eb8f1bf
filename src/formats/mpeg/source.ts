import { u32 } from '../../bitstream/fields.js';
import { MP3_DECODER_DELAY, type MpegHeader, parseMpegHeader } from '../../bitstream/mpeg.js';
import type { ByteInput } from '../../io/bytes.js';
import type { JobContext } from '../../pipeline/context.js';
import type { MediaSource } from '../../pipeline/stages.js';
import { mpegScanModule } from '../../wasm/mpeg-scan.js';
import { Scanner } from '../syncframes/scanner.js';
import { type FrameReader, type Framing, SyncframeSource } from '../syncframes/source.js';
import { parseGapless } from '../tags/gapless.js';
import { type OuterTags, readOuterTags } from '../tags/outer.js';
import { GaplessSource, type StatedSpan } from './gapless-source.js';
import { readInfoFrame, type StreamSummary } from './info-frame.js';

const SEARCH_BYTES = 1 << 15;

const headerOf = (signature: number): MpegHeader => parseMpegHeader(u32(0xffe00000 + signature))!;

/** Looks for the info frame, past any junk but not past a frame of sound. */
function findSummary(head: Uint8Array): StreamSummary | undefined {
  for (let at = head.indexOf(0xff); at >= 0; at = head.indexOf(0xff, at + 1)) {
    const summary = readInfoFrame(head, at);
    const { size = 0 } = parseMpegHeader(head, at) ?? {};
    if (
      summary ||
      (size > 0 &&
        parseMpegHeader(head, at + size) &&
        parseMpegHeader(head, at + size + parseMpegHeader(head, at + size)!.size))
    )
      return summary;
  }
  return undefined;
}

function statedSpan(
  summary: StreamSummary | undefined,
  iTunes: string | undefined,
  frameSamples: number,
): StatedSpan | undefined {
  const framesEnd = summary?.frames ? summary.frames * frameSamples : Infinity;
  if (summary?.gapless) {
    const { delay, padding } = summary.gapless;
    return { delay: delay + MP3_DECODER_DELAY, soundEnd: framesEnd - padding + MP3_DECODER_DELAY, framesEnd };
  }
  const stated = parseGapless(iTunes);
  if (!stated) return summary && { delay: 0, soundEnd: framesEnd, framesEnd };
  const delay = stated.delay + MP3_DECODER_DELAY;
  const soundEnd = stated.length ? delay + stated.length : Infinity;
  return { delay, soundEnd, framesEnd: soundEnd + 4 * frameSamples };
}

/** `first` gives the first frame's header, once that has been described. */
export async function mpegFrames(container?: string): Promise<FrameReader & { first: () => MpegHeader }> {
  const scanner = await Scanner.open(mpegScanModule, ({ scanMpeg }) => scanMpeg);
  let first: MpegHeader | undefined;
  const framing: Framing = {
    get format() {
      return container ?? first!.codec;
    },
    label: 'MPEG audio',
    sampleRate: (signature) => headerOf(signature).sampleRate,
    describe(signature) {
      const { codec, sampleRate, channels } = headerOf(signature);
      first ??= headerOf(signature);
      return { codec, sampleRate, channels };
    },
  };
  return { scanner, framing, first: () => first! };
}

/** Reads frames from the cursor of `input`. A file of nothing but frames is named for its layer, as `mp3`. */
export async function openMpegFrames(
  input: ByteInput,
  context: JobContext,
  container: string | undefined,
  { tags, gapless }: OuterTags,
): Promise<MediaSource> {
  const summary = findSummary(await input.peek(SEARCH_BYTES));
  const { scanner, framing, first } = await mpegFrames(container);
  const source = await SyncframeSource.open(input, context, scanner, framing, { tags });
  const span = statedSpan(summary, gapless, first().samples);
  return span ? new GaplessSource(source, span) : source;
}

export async function openMpeg(input: ByteInput, context: JobContext): Promise<MediaSource> {
  return openMpegFrames(input, context, undefined, await readOuterTags(input, context));
}
