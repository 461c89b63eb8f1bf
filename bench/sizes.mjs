// What a page downloads for a job: the chunks that it loads of a split, minified bundle, gzipped.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

/** In kB. The voice note's is a fiftieth of ffmpeg.wasm's download. */
const BUDGETS = [
  { name: 'WAV → M4A', input: 'song.wav', options: { format: 'm4a' }, budget: 80 },
  { name: 'AMR → M4A', input: 'note.amr', options: { format: 'm4a' }, budget: 200 },
  { name: 'ADTS → M4A, copied', input: 'song.aac', options: { format: 'm4a' }, budget: 55 },
  {
    name: 'M4A → 16 kHz mono WAV',
    input: 'song.m4a',
    options: { format: 'wav', sampleRate: 16000, channels: 1 },
    budget: 85,
  },
];

const HOOK = `import { writeSync } from 'node:fs';
export const load = (url, context, next) => (url.startsWith('file:') && writeSync(1, url + '\\n'), next(url, context));`;
const JOB = `import { readFileSync } from 'node:fs';
import { register } from 'node:module';
register('./hook.js', import.meta.url);
const { convert } = await import('./bundle/stdin.js');
await convert(readFileSync(process.argv[2]), { end: 1, ...JSON.parse(process.argv[3]) });`;

export async function measureSizes(folder) {
  const resolveDir = fileURLToPath(new URL('../dist', import.meta.url));
  await build({
    stdin: { contents: "export { convert } from './index.js';", resolveDir },
    outdir: join(folder, 'bundle'),
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
  });
  for (const [name, text] of Object.entries({
    'package.json': '{ "type": "module" }',
    'hook.js': HOOK,
    'job.js': JOB,
  }))
    writeFileSync(join(folder, name), text);
  return BUDGETS.map(({ name, input, options, budget }) => {
    const loaded = execFileSync(process.execPath, ['job.js', input, JSON.stringify(options)], {
      cwd: folder,
      encoding: 'utf8',
    })
      .trim()
      .split('\n');
    return {
      name,
      budget,
      kilobytes: loaded.reduce((sum, url) => sum + gzipSync(readFileSync(new URL(url))).length, 0) / 1000,
    };
  });
}
