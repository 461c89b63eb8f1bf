import { isHlsPlaylist } from '../formats/hls/format.js';
import { id3v2Size } from '../formats/tags/id3v2-size.js';
import type { ByteInput } from '../io/bytes.js';
import { InputBuffer } from '../io/input-buffer.js';
import { checkLimit, limitsOf } from '../limits.js';
import type { JobContext } from '../pipeline/context.js';
import { about, blaming, cleanUp } from '../pipeline/failure.js';
import { unlessAborted } from '../pipeline/pacing.js';
import type { InputFormat } from '../pipeline/plugins.js';
import type { MediaSource } from '../pipeline/stages.js';
import type { Track } from '../pipeline/track.js';
import { DOLBY_FORMATS, FRAME_FORMATS, SIGNED_FORMATS } from './builtins.js';
import { findCodec } from './codecs.js';
import type { ConvertOptions, Plugins, ProbeOptions, SourceOptions } from './options.js';
import { type InputBytes, openBytes, type Platform } from './platform.js';

const HEAD_BYTES = 1 << 15;
/** How far frames are searched for. */
const JUNK_BYTES = 1 << 20;

/** A source of ours. */
export interface OpenSource extends MediaSource {
  readonly warnings: readonly string[];
  measure(): Promise<void>;
  close(): Promise<void>;
  /** @internal Whether reading it twice is cheap. */
  readonly local: boolean;
  /** @internal Opens the same input again, to be read before this one is. */
  reopen?(): Promise<OpenSource>;
}

/** Looks for bare frames: at the start, else after junk, unless the file is known to be something else that holds them. */
async function findFrames(
  head: Uint8Array,
  hadTags: boolean,
  bytesAt: (offset: number) => Promise<Uint8Array>,
): Promise<InputFormat> {
  const recognise = (bytes: Uint8Array): InputFormat | undefined =>
    formats.find((format) => format.recognise(bytes));
  const startsAsMpeg = head[0] === 0xff && head[1] >= 0xe0;
  // Dolby's sync words are the longer, and so less likely to be chance.
  const formats = startsAsMpeg ? [...FRAME_FORMATS, ...DOLBY_FORMATS] : [...DOLBY_FORMATS, ...FRAME_FORMATS];
  let found = startsAsMpeg ? recognise(head) : undefined;
  if (found) return found;
  const { error, isSure } = (await import('./diagnose.js')).diagnose(head, hadTags);
  for (
    let offset = 0, bytes;
    !isSure && !found && offset < JUNK_BYTES && (bytes = await bytesAt(offset)).length > 0;
    offset += HEAD_BYTES / 2
  )
    found = recognise(bytes);
  if (!found) throw error;
  return found;
}

async function detect(input: ByteInput, formats: readonly InputFormat[]): Promise<InputFormat> {
  // Peeking from the start keeps the tags in reach, even on a pipe.
  const bytesAt = async (position: number, length: number): Promise<Uint8Array> => {
    input.seek(input.seekable ? position : 0);
    return input.seekable ? input.peek(length) : (await input.peek(position + length)).subarray(position);
  };
  let start = 0;
  for (let size; start < input.limits.tagBytes && (size = id3v2Size(await bytesAt(start, 10)));)
    start += size;
  const head = await bytesAt(start, HEAD_BYTES);
  const format =
    formats.find((candidate) => candidate.recognise(head)) ??
    (await findFrames(head, start > 0, (offset) => bytesAt(start + offset, HEAD_BYTES)));
  input.seek(0);
  return format;
}

function withPreroll(track: Track, plugins: Plugins): Track {
  if (track.type !== 'audio' || track.preroll !== undefined) return track;
  return { ...track, preroll: findCodec(track.codec, 'preroll', plugins)?.preroll!(track) ?? 0 };
}

async function openContainer(bytes: InputBytes, options: SourceOptions): Promise<OpenSource> {
  const { signal, inputFormats = [] } = options;
  const { name } = bytes;
  const limits = limitsOf(options);
  const warnings: string[] = [];
  const context: JobContext = {
    signal,
    warn: (message) => warnings.includes(about(name, message)) || warnings.push(about(name, message)),
  };
  const input = new InputBuffer(bytes, limits, signal);
  const formats = [...inputFormats, ...SIGNED_FORMATS];
  const hls: InputFormat = {
    name: 'hls',
    recognise: isHlsPlaylist,
    open: async () =>
      (await import('./hls.js')).openPlaylist(bytes, input, options, context, (segment) =>
        detect(segment, formats),
      ),
  };
  const format = bytes.format ?? (await detect(input, [...formats, hls]));
  const source = await format.open(input, context);
  const checkTrack = (track?: Track): void => {
    if (track?.type !== 'audio') return;
    checkLimit(limits, 'channels', track.channels, 'it has # channels');
    checkLimit(limits, 'sampleRate', track.sampleRate, 'its rate is # Hz');
  };
  try {
    checkLimit(limits, 'tracks', source.tracks.length, 'it has # tracks or more');
    source.tracks.forEach(checkTrack);
  } catch (failure) {
    await cleanUp(() => source.close?.());
    throw failure;
  }
  return {
    name,
    format: source.format,
    local: input.seekable && !input.remote,
    warnings,
    get tracks() {
      return source.tracks.map((track) => withPreroll(track, options));
    },
    get tags() {
      return source.tags;
    },
    metadata: source.metadata,
    get consumed() {
      return input.size ? Math.min(1, input.position / input.size) : undefined;
    },
    measure: () => blaming(name, () => source.measure?.()),
    select: (tracks) => source.select(tracks),
    seek: (time, timescale) => blaming(name, () => source.seek(time, timescale)),
    read: () =>
      blaming(name, async () => {
        const batch = await source.read();
        checkTrack(batch?.restart);
        return batch;
      }),
    close: () =>
      cleanUp(
        () => source.close?.(),
        () => bytes.close?.(),
      ),
  };
}

export async function openSourceOn(
  platform: Platform,
  input: unknown,
  options: SourceOptions,
): Promise<OpenSource> {
  options.signal?.throwIfAborted();
  return openSourceFrom(openBytes(platform, input, options), options);
}

export async function openSourceFrom(
  opening: Promise<InputBytes>,
  options: SourceOptions,
): Promise<OpenSource> {
  const { signal } = options;
  try {
    const bytes = await unlessAborted(opening, signal);
    return await unlessAborted(
      blaming(bytes.name, () => openContainer(bytes, options)),
      signal,
    );
  } catch (failure) {
    const closing = cleanUp(async () => (await opening).close?.());
    if (!signal?.aborted) await closing;
    throw failure;
  }
}

const needsMeasuring = ({ normalize, loudness, tracks = {} }: ConvertOptions & ProbeOptions): boolean =>
  loudness || normalize !== undefined || Object.values(tracks).some((own) => own?.normalize !== undefined);

/** Opens `input` for the length of `work`, which fails at once if the signal aborts. */
export async function withSource<T>(
  platform: Platform,
  input: unknown,
  options: SourceOptions,
  work: (source: OpenSource) => Promise<T>,
): Promise<T> {
  if (needsMeasuring(options)) {
    const reusable = new (await import('./reusable-input.js')).ReusableInput(platform, input, options);
    const reopen = (): Promise<OpenSource> => reusable.open();
    return reusable.use((source) => work(Object.assign(source, { reopen }))).finally(() => reusable.close());
  }
  const source = await openSourceOn(platform, input, options);
  try {
    return await work(source);
  } finally {
    await source.close();
  }
}
