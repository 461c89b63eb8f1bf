import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The built command line. */
export const CLI = `${ROOT}${JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8')).bin.syncframe}`;
