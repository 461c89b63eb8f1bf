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
    return transform(await readFile(id, 'utf8'), {
      loader: 'ts',
      target: 'es2022',
      define,
      charset: 'ascii',
    });
  },
});

const commonJsFolder = () => ({
  name: 'commonjs-folder',
  generateBundle() {
    this.emitFile({ type: 'asset', fileName: 'package.json', source: '{ "type": "commonjs" }\n' });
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

const output = { chunkFileNames: '[name]-[hash:6].js', generatedCode: 'es2015' };

export default [
  {
    ...shared,
    input: { index: 'src/index.ts', node: 'src/node/index.ts', worker: 'src/node/worker.ts' },
    output: { ...output, dir: 'dist', format: 'es' },
  },
  // The command line is CommonJS, because starting Node's ES module loader takes a fifth of a short job.
  {
    ...shared,
    input: { cli: 'src/cli/main.ts', worker: 'src/node/worker.ts' },
    // Resolving a package costs milliseconds too.
    external: (id) => shared.external(id) && id !== '@assemblyscript/loader',
    plugins: [...shared.plugins, commonJsFolder()],
    output: { ...output, dir: 'dist/cli', format: 'cjs', dynamicImportInCjs: false },
  },
];
