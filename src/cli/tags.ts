import { builtin } from '../node/builtins.js';
import { onFile } from '../node/file-errors.js';
import { imageType, type Tags, TEXT_TAGS } from '../pipeline/tags.js';
import { UsageError } from './arguments.js';

function readCover(path: string): Tags['cover'] {
  const data = onFile(path, 'read', () => builtin('fs').readFileSync(path));
  const mimeType = imageType(data);
  if (!mimeType) throw new UsageError(`the cover "${path}" is not a JPEG, PNG, GIF, BMP or WebP picture.`);
  return { mimeType, data };
}

/** The tags that `--tag KEY=VALUE` arguments set. An empty value removes one. */
export function parseTags(assignments: readonly string[]): Tags {
  const names = [...TEXT_TAGS, 'cover'];
  const entries = assignments.map((assignment) => {
    const [, key, value] = /^([^=]*)=(.*)$/s.exec(assignment) ?? [];
    if (key === undefined) throw new UsageError(`--tag is "${assignment}"; expected KEY=VALUE.`);
    const name = names.find((known) => known.toLowerCase() === key.toLowerCase().replace(/[-_ ]/g, ''));
    if (!name) throw new UsageError(`there is no tag "${key}". Tags are ${names.join(', ')}.`);
    return [name, name === 'cover' && value ? readCover(value) : value];
  });
  return Object.fromEntries(entries);
}
