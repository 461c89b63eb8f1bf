import { join } from 'node:path';
import { ROOT } from './cli.js';
import { run } from './system.js';

/** Packs the project, and returns the file's path. */
export const packInto = (folder) =>
  join(
    folder,
    run('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: ROOT }).trim().split('\n').at(-1),
  );
