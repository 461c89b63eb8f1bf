// Keeps a queue's jobs inside the folders that a worker was given.
import type { Platform } from '../../api/platform.js';
import { SyncframeError } from '../../error.js';
import { builtin } from '../builtins.js';
import { onFile } from '../file-errors.js';
import { nodePlatform } from '../platform.js';

const fs = builtin('fs');
const paths = builtin('path');
const MOST_LINKS = 40;

export const isInside = (path: string, folder: string): boolean =>
  path === folder || path.startsWith(folder.endsWith(paths.sep) ? folder : folder + paths.sep);

/** Where `path` leads through every link, even if its last parts are not there yet. */
export function realPathOf(path: string, links = 0): string {
  if (fs.existsSync(path)) return fs.realpathSync.native(path);
  if (links > MOST_LINKS || paths.dirname(path) === path) throw new Error('its links lead nowhere');
  const folder = realPathOf(paths.dirname(path), links);
  const place = paths.join(folder, paths.basename(path));
  return fs.lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink()
    ? realPathOf(paths.resolve(folder, fs.readlinkSync(place)), links + 1)
    : place;
}

/** The real path, which is then what is opened. Throws if it is outside the roots, or is a pipe or a device. */
export function confine(path: string, roots: readonly string[]): string {
  const real = onFile(path, 'read', () => realPathOf(paths.resolve(path)));
  const refuse = (problem: string): never => {
    throw new SyncframeError('invalid-option', `${path}: ${problem}.`);
  };
  if (!roots.some((root) => isInside(real, root))) refuse("it is outside this worker's roots");
  if (onFile(path, 'read', () => fs.statSync(real, { throwIfNoEntry: false }))?.isFile() === false)
    refuse('it is not a plain file');
  return real;
}

/** The files that a playlist names are confined too. */
export const platformWithin = (roots: readonly string[]): Platform => ({
  ...nodePlatform,
  isOffline: true,
  openInput: async (input) => nodePlatform.openInput!(confine(input as string, roots)),
});
