// M3U playlists. A file is taken for one only by its name, so that an upload cannot pose as sound and name other files.
import { latin1 } from '../bitstream/byte-reader.js';
import { decodeText, decodeUtf16 } from '../bitstream/text.js';
import { SyncframeError } from '../error.js';
import { isHlsPlaylist } from '../formats/hls/format.js';
import { InputBuffer } from '../io/input-buffer.js';
import { checkLimit, type Limits, limitsOf } from '../limits.js';
import { blaming, cleanUp } from '../pipeline/failure.js';
import { unlessAborted } from '../pipeline/pacing.js';
import type { SourceOptions } from './options.js';
import { openBytes, type Platform } from './platform.js';

/** Code pages that old players save in. One is believed only if it names a file that exists. */
const CODE_PAGES = [
  'windows-1250',
  'windows-1251',
  'windows-1253',
  'windows-1254',
  'macintosh',
  'shift_jis',
  'gbk',
  'big5',
  'euc-kr',
];

interface Entry {
  readonly line: number;
  readonly text: string;
}

function decodeList(bytes: Uint8Array): string {
  // Line ends and most of a path are ASCII, so UTF-16 without a mark shows by where its zeros are.
  const zerosAt = (parity: number): number =>
    bytes.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  return Math.abs(even - odd) > bytes.length / 8 ? decodeUtf16(bytes, even > odd) : decodeText(bytes);
}

const linesOf = (text: string): string[] =>
  text.split(/\r*\n|\r/).map((line) =>
    line
      .replace(/^[\s\0]+/, '')
      .replace(/[\s\p{Cc}]+$/u, '')
      .replace(/^"(.*)"$/, '$1'),
  );

function attempt<T>(work: () => T): T[] {
  try {
    return [work()];
  } catch {
    return [];
  }
}

/** The ways in which an entry may spell a path, the plainest first. */
function* spellings({ line, text }: Entry, bytes: Uint8Array): Generator<string> {
  const path = text.replace(/^file:(\/\/(localhost)?(?=\/))?(\/(?=[a-z]:)|\/\/)?/i, '');
  for (const name of [text, path, ...attempt(() => decodeURIComponent(path))])
    for (const slashed of [name, name.replaceAll('\\', '/')])
      yield* [slashed, slashed.normalize('NFC'), slashed.normalize('NFD')];
  if (/^[ -~]*$/.test(text)) return;
  const raw = Uint8Array.from(latin1(bytes).split(/\r*\n|\r/)[line - 1] ?? '', (byte) => byte.charCodeAt(0));
  for (const page of CODE_PAGES)
    yield* attempt(() => linesOf(new TextDecoder(page).decode(raw))[0].replaceAll('\\', '/'));
}

function locate(platform: Platform, playlist: unknown, entry: Entry, bytes: Uint8Array): string | URL {
  const refuse = (problem: string, code: 'io' | 'unsupported' = 'unsupported'): never => {
    throw new SyncframeError(code, `line ${entry.line} names ${JSON.stringify(entry.text)}, ${problem}.`);
  };
  const base = playlist instanceof URL && playlist.protocol !== 'file:' ? playlist : undefined;
  if (base || /^https?:\/\//i.test(entry.text)) {
    const [url] = attempt(() => new URL(entry.text, base));
    return url && /^https?:$/.test(url.protocol) ? url : refuse('which is not an http or https address');
  }
  const path = platform.nameOf?.(playlist);
  if (path === undefined)
    return refuse('but a playlist that is not a path or a URL has no folder. Pass its files instead');
  for (const name of spellings(entry, bytes)) {
    const found = platform.findBeside!(path, name);
    if (found) return found;
  }
  return refuse('and there is no such file', 'io');
}

async function readWhole(
  platform: Platform,
  input: unknown,
  options: SourceOptions,
): Promise<{ name?: string; bytes: Uint8Array }> {
  const source = await openBytes(platform, input, options);
  const limits = limitsOf(options);
  try {
    const bytes = await blaming(source.name, () =>
      new InputBuffer(source, limits, options.signal).read(limits.playlistBytes + 1),
    );
    return { name: source.name, bytes };
  } finally {
    await cleanUp(() => source.close?.());
  }
}

function entriesOf(bytes: Uint8Array, depth: number, limits: Limits): Entry[] {
  checkLimit(limits, 'playlistBytes', bytes.length, 'it has # bytes or more, too long for a playlist');
  checkLimit(limits, 'nesting', depth, 'playlists list each other # deep, so one may list itself');
  const lines = linesOf(decodeList(bytes));
  const entries = lines.flatMap((text, index) =>
    text === '' || text[0] === '#' ? [] : { line: index + 1, text },
  );
  if (entries.length === 0) throw new SyncframeError('malformed', 'the playlist lists no files.');
  return entries;
}

/** The files that `input` lists if it is a playlist, and else `input` itself. */
export async function expandPlaylist(
  platform: Platform,
  input: unknown,
  options: SourceOptions,
  depth = 0,
): Promise<unknown[]> {
  const fileName =
    input instanceof URL ? input.pathname : typeof input === 'string' ? input : (input as File)?.name;
  if (!/\.m3u8?$/i.test(fileName)) return [input];
  const { name, bytes } = await unlessAborted(readWhole(platform, input, options), options.signal);
  if (isHlsPlaylist(bytes)) return [input];
  const limits = limitsOf(options);
  return blaming(name, async () => {
    const files: unknown[] = [];
    for (const entry of entriesOf(bytes, depth, limits)) {
      for (const file of await expandPlaylist(
        platform,
        locate(platform, input, entry, bytes),
        options,
        depth + 1,
      ))
        files.push(file);
      checkLimit(limits, 'playlistFiles', files.length, 'it lists # files or more');
    }
    return files;
  });
}
