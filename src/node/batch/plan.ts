// Lists a tree, and names each file's output.
import type { SourceOptions } from '../../api/options.js';
import { withSource } from '../../api/source.js';
import { SyncframeError } from '../../error.js';
import { createPacer } from '../../pipeline/pacing.js';
import { builtin } from '../builtins.js';
import { onFile } from '../file-errors.js';
import { nodePlatform } from '../platform.js';
import { isInside, realPathOf } from './roots.js';
import { failed, type Outcome } from './task.js';

const fs = builtin('fs');
const paths = builtin('path');

export interface Entry {
  readonly input: string;
  readonly output?: string;
  readonly bytes: number;
  readonly modified: number;
  /** Set if there is nothing to run. */
  readonly outcome?: Outcome;
}

/** What lies beside sound. Such a file is converted only if it turns out to be sound after all. */
const COMPANIONS =
  /\.(jpe?g|png|gif|bmp|webp|heic|svg|txt|md|nfo|log|cue|lrc|srt|vtt|json|xml|csv|tsv|html?|pdf|ini|db|sfv|md5|pls|xspf|url|lnk)$/i;
const PLAYLISTS = /\.m3u8?$/i;
const FOLDS_CASE = ['darwin', 'win32'].includes(process.platform);
const CLASHES_SHOWN = 10;

/** Every file that is not hidden. Links are followed, but not round in a circle or into `excluded`. */
function* walk(path: string, excluded: readonly string[]): Generator<Entry> {
  try {
    const status = onFile(path, 'read', () => fs.statSync(path));
    if (status.isFile()) yield { input: path, bytes: status.size, modified: status.mtimeMs };
    const real = status.isDirectory() && onFile(path, 'read', () => fs.realpathSync.native(path));
    if (!real || excluded.includes(real)) return;
    for (const name of onFile(path, 'read', () => fs.readdirSync(path)).sort())
      if (!name.startsWith('.')) yield* walk(paths.join(path, name), [...excluded, real]);
  } catch (failure) {
    yield { input: path, bytes: 0, modified: 0, outcome: failed(failure, path) };
  }
}

async function isIgnored(path: string, options: SourceOptions): Promise<boolean> {
  if (!COMPANIONS.test(path)) return PLAYLISTS.test(path);
  return withSource(nodePlatform, path, options, async () => false).catch(() => true);
}

function checkOutputs(entries: readonly Entry[]): void {
  const keyOf = (path: string): string => (FOLDS_CASE ? path.normalize().toLowerCase() : path);
  const realOf = (path: string): string => keyOf(fs.existsSync(path) ? fs.realpathSync.native(path) : path);
  const inputs = new Set(entries.map(({ input }) => realOf(input)));
  const taken = new Map<string, string>();
  const clashes = entries.flatMap(({ input, output }) => {
    if (!output) return [];
    const key = realOf(output);
    const other = taken.get(key);
    taken.set(key, other ?? input);
    return other
      ? `${other} and ${input} would both become ${output}`
      : inputs.has(key)
        ? `${input} would replace ${output}, which is an input`
        : [];
  });
  if (clashes.length === 0) return;
  const more = clashes.length > CLASHES_SHOWN ? `; and ${clashes.length - CLASHES_SHOWN} more` : '';
  throw new SyncframeError(
    'invalid-option',
    `${clashes.slice(0, CLASHES_SHOWN).join('; ')}${more}. Rename them. Nothing was converted.`,
  );
}

export async function planBatch(
  from: string,
  to: string,
  extension: string,
  options: SourceOptions,
): Promise<Entry[]> {
  if (!onFile(from, 'read', () => fs.statSync(from)).isDirectory())
    throw new SyncframeError('invalid-option', `${from}: it is not a folder.`);
  const [realFrom, realTo] = [from, to].map((path) =>
    onFile(path, 'read', () => realPathOf(paths.resolve(path))),
  );
  if (realFrom === realTo)
    throw new SyncframeError(
      'invalid-option',
      `${to}: the outputs need a folder of their own, which may be inside this one.`,
    );
  const entries: Entry[] = [];
  const pace = createPacer(options.signal);
  for (const entry of walk(from, [realTo])) {
    await pace();
    const { dir, name } = paths.parse(paths.relative(from, entry.input));
    const output = paths.join(to, dir, `${name}.${extension}`);
    if (isInside(realFrom, realTo) && isInside(paths.join(realTo, dir), realFrom))
      throw new SyncframeError(
        'invalid-option',
        `${output} would be written among the inputs. Choose another folder.`,
      );
    if (entry.outcome) entries.push(entry);
    else
      entries.push(
        (await isIgnored(entry.input, options))
          ? { ...entry, outcome: { status: 'ignored' } }
          : { ...entry, output },
      );
  }
  checkOutputs(entries);
  return entries;
}
