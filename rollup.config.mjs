import { rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { transform } from 'esbuild';
import manifest from './package.json' with { type: 'json' };
import { embedWasm } from './scripts/embed-wasm.mjs';

/** Strips types, which `tsc` checks. Sources import each other by their `.js` names. */
const typescript = () => ({
  name: 'typescript',
  resolveId(id, importer) {
    if (!importer?.endsWith('.ts') || !/^\..*\.js$/.test(id)) return null;
    return this.resolve(id.replace(/\.js$/, '.ts'), importer);
  },
  async load(id) {
    if (!id.endsWith('.ts')) return null;
    const define = { SYNCFRAME_VERSION: JSON.stringify(manifest.version) };
    return transform(await readFile(id, 'utf8'), { loader: 'ts', target: 'es2022', define });
  },
});

const libraries = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
const isLibrary = (id) => libraries.some((name) => id === name || id.startsWith(`${name}/`));

const shared = {
  external: (id) => id.startsWith('node:') || isLibrary(id),
  plugins: [embedWasm(), typescript(), nodeResolve()],
  onwarn(warning) {
    throw new Error(warning.message);
  },
};

rmSync('dist', { recursive: true, force: true });

export default [
  {
    ...shared,
    input: {
      index: 'src/index.ts',
      node: 'src/node/index.ts',
      cli: 'src/cli/main.ts',
      worker: 'src/node/worker.ts',
    },
    output: { dir: 'dist', format: 'es', chunkFileNames: '[name]-[hash:6].js', generatedCode: 'es2015' },
  },
];
