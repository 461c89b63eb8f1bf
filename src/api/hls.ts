// Opens HLS: decides what a playlist may name, and fetches it.
import { concat } from '../bitstream/fields.js';
import { SyncframeError } from '../error.js';
import type { Loader, Place, Resource } from '../formats/hls/playlist.js';
import { openHls } from '../formats/hls/source.js';
import type { ByteInput, ByteSource } from '../io/bytes.js';
import { contentRange, HttpClient, Setback, shownName } from '../io/http.js';
import { InputBuffer } from '../io/input-buffer.js';
import { memorySource } from '../io/memory.js';
import { checkLimit, type Limits } from '../limits.js';
import type { JobContext } from '../pipeline/context.js';
import { cleanUp } from '../pipeline/failure.js';
import type { InputFormat } from '../pipeline/plugins.js';
import type { MediaSource } from '../pipeline/stages.js';
import type { ConvertOptions, ProbeOptions } from './options.js';
import { type InputBytes, openBytes, type Platform } from './platform.js';

type Most = Parameters<Loader['load']>[1];
type Range = Resource['byterange'];

const CHUNK_BYTES = 1 << 16;
/** A live segment may be listed a moment before a cache has it. */
const NOT_THERE_YET = [404];

/** All of a source from `from` on, or `length` bytes of it. */
async function readAll(
  source: ByteSource,
  limits: Limits,
  most: Most,
  from = 0,
  length = Infinity,
): Promise<Uint8Array> {
  const input = new InputBuffer(source, limits);
  const chunks = [];
  try {
    input.seek(from);
    for (
      let total = 0, chunk;
      (chunk = await input.read(Math.min(CHUNK_BYTES, length - total))).length > 0;
    ) {
      checkLimit(limits, most, (total += chunk.length), 'it has # bytes or more');
      chunks.push(chunk.slice());
    }
    return concat(chunks);
  } finally {
    await cleanUp(() => source.close?.());
  }
}

class PlaylistLoader implements Loader {
  constructor(
    private readonly platform: Platform,
    private readonly client: HttpClient,
    private readonly limits: Limits,
  ) {}

  locate(reference: string, base: Place): URL | string {
    const refuse = (problem: string, code: 'io' | 'unsupported' = 'unsupported'): never => {
      throw new SyncframeError(
        code,
        `its playlist names ${JSON.stringify(String(reference).replace(/\?.*/s, ''))}, ${problem}.`,
      );
    };
    if (typeof reference !== 'string')
      throw new SyncframeError('malformed', 'a key or a map in its playlist has no URI.');
    if (base instanceof URL || /^(https?|data):/i.test(reference)) {
      const parent = base instanceof URL ? base : undefined;
      const url = URL.canParse(reference, parent) ? new URL(reference, parent) : undefined;
      if (!url || !/^(https?|data):$/.test(url.protocol))
        return refuse('which is not an http or https address');
      return this.platform.isOffline && url.protocol !== 'data:'
        ? refuse('but this job may not use the network')
        : url;
    }
    if (base === undefined) return refuse('but a playlist that is not a path or a URL has no folder');
    const path = reference.replace(/^file:(\/\/)?/i, '');
    const decoded = path
      .replace(/[?#].*/s, '')
      .replace(/(%[\da-f]{2})+/gi, (escapes) =>
        new TextDecoder().decode(
          Uint8Array.from(escapes.slice(1).split('%'), (digits) => parseInt(digits, 16)),
        ),
      );
    return (
      this.platform.findBeside!(base, decoded) ??
      this.platform.findBeside!(base, path) ??
      refuse('and there is no such file', 'io')
    );
  }

  async load(place: URL | string, most: Most, range?: Range): Promise<{ bytes: Uint8Array; place: Place }> {
    try {
      const loaded =
        place instanceof URL
          ? await this.client.retrying(() => this.#fetch(place, most, range))
          : {
              place,
              bytes: await readAll(
                await openBytes(this.platform, place),
                this.limits,
                most,
                range?.offset,
                range?.length,
              ),
            };
      if (range && loaded.bytes.length < range.length)
        throw new SyncframeError('io', 'it ends before its byte range does.');
      return loaded;
    } catch (failure) {
      if (
        !(failure instanceof SyncframeError) ||
        (typeof place === 'string' && failure.message.startsWith(place))
      )
        throw failure;
      throw new SyncframeError(
        failure.code,
        `${place instanceof URL ? shownName(place) : place}: ${failure.message}`,
        { cause: failure.cause },
      );
    }
  }

  async #fetch(url: URL, most: Most, range: Range): Promise<{ bytes: Uint8Array; place: Place }> {
    const { offset = 0, length } = range ?? {};
    const { response, body } = await this.client.request(
      url,
      range && `bytes=${offset}-${offset + range.length - 1}`,
      NOT_THERE_YET,
    );
    // Another origin may hide Content-Range, and a server may ignore the range.
    const from = response.status === 200 ? 0 : (contentRange(response)?.from ?? offset);
    if (from > offset) {
      await body.close!();
      throw new Setback(`the server did not send the range from byte ${offset}.`);
    }
    const bytes = await readAll(body, this.limits, most, offset - from, length);
    return { bytes, place: response.url ? new URL(response.url) : url };
  }
}

/** `detect` finds a segment's format, which cannot be HLS again. */
export async function openPlaylist(
  { name, origin }: InputBytes,
  input: ByteInput,
  options: ConvertOptions<unknown> & ProbeOptions,
  { signal, warn }: JobContext,
  detect: (input: ByteInput) => Promise<InputFormat>,
): Promise<MediaSource> {
  const { platform = {}, given, location } = origin ?? {};
  const { limits } = input;
  const place =
    location ?? platform.nameOf?.(typeof given === 'string' || given instanceof URL ? given : undefined);
  // Otherwise an upload could pose as sound, and have other files or addresses read.
  if (!location && !/\.m3u8?$/i.test(name ?? ''))
    throw new SyncframeError(
      'unsupported',
      'it is an HLS playlist, which is followed only from a URL or from a file named .m3u8.',
    );
  const bytes = (await input.peek(limits.playlistBytes + 1)).slice();
  checkLimit(limits, 'playlistBytes', bytes.length, 'it has # bytes or more, too long for a playlist');
  const controller = new AbortController();
  const stop = (): void => (signal?.removeEventListener('abort', stop), controller.abort(signal?.reason));
  signal?.addEventListener('abort', stop);
  signal?.throwIfAborted();
  const context = { signal: controller.signal, warn };
  const client = new HttpClient(location && (given as URL), {
    signal: controller.signal,
    http: options.http,
  });
  try {
    const source = await openHls(bytes, place, {
      loader: new PlaylistLoader(platform, client, limits),
      async openFile(file) {
        const segment = new InputBuffer(memorySource(file), limits, controller.signal);
        return (await detect(segment)).open(segment, context);
      },
      context,
      limits,
      end: options.end,
      snapshot: options.purpose === 'description',
      believesLengths: options.purpose === 'description' && !options.packets && !options.loudness,
      soundOnly: options.purpose === 'sound' && options.track === undefined && !options.tracks,
    });
    return { ...source, close: stop };
  } catch (failure) {
    stop();
    throw failure;
  }
}
