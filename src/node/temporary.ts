// An output is written under a name that is made from its own, so that what a killed process left can be found.
import { builtin } from './builtins.js';

const PREFIX_LENGTH = '.syncframe-'.length + 16;

/** Two FNV-1a hashes of the file's name. */
function prefixOf(path: string): string {
  const codes = [...builtin('path').basename(path)].map((character) => character.codePointAt(0)!);
  const hash = (seed: number): string =>
    (codes.reduce((sum, code) => Math.imul(sum ^ code, 0x01000193), seed) >>> 0)
      .toString(16)
      .padStart(8, '0');
  return `.syncframe-${hash(0x811c9dc5)}${hash(codes.length)}`;
}

export function temporaryFor(path: string): string {
  const { dirname, join } = builtin('path');
  return join(dirname(path), `${prefixOf(path)}-${Math.random().toString(36).slice(2)}.part`);
}

/** Removes what was left of earlier attempts at these outputs. */
export function sweepTemporaries(outputs: readonly string[]): void {
  const [fs, { dirname, join }] = [builtin('fs'), builtin('path')];
  const folders = new Map<string, Set<string>>();
  for (const path of outputs)
    folders.set(dirname(path), (folders.get(dirname(path)) ?? new Set<string>()).add(prefixOf(path)));
  for (const [folder, prefixes] of folders) {
    try {
      for (const name of fs.readdirSync(folder))
        if (prefixes.has(name.slice(0, PREFIX_LENGTH)))
          fs.rmSync(join(folder, name), { force: true, recursive: true });
    } catch {
      // The folder is not there yet, or the job itself will say what is wrong with it.
    }
  }
}
