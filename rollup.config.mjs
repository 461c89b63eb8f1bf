import { chmodSync, cpSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { transform } from 'esbuild';
import manifest from './package.json' with { type: 'json' };
import { embedWasm } from './scripts/embed-wasm.mjs';
import { packCli } from './scripts/pack-cli.mjs';
import { FOLDER, portableFiles, portableWorker } from './scripts/portable-worker.mjs';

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

/** No module does anything on being imported, and bundlers warn of an import that is there only for that. */
const dropBareImports = () => ({
  name: 'drop-bare-imports',
  renderChunk: (code) => code.replace(/^import '\.\/[^']+';\n/gm, ''),
});

const libraries = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
const isLibrary = (id) => libraries.some((name) => id === name || id.startsWith(`${name}/`));

const shared = {
  external: (id) => id.startsWith('node:') || isLibrary(id),
  plugins: [embedWasm(), typescript(), nodeResolve(), dropBareImports()],
  treeshake: { moduleSideEffects: false },
  onwarn(warning) {
    throw new Error(warning.message);
  },
};

const externalButLoader = (id) => shared.external(id) && id !== '@assemblyscript/loader';

cpSync('node_modules/@audio/decode-amr/LICENSE', 'dist/LICENSE-APACHE');

/** `mp4-source.js` rather than `source.js`. All are in one folder, where `worker.js` is found from any. */
function chunkFileNames({ facadeModuleId, moduleIds, name }) {
  const id = facadeModuleId ?? moduleIds.at(-1);
  return id.endsWith('.ts') ? `${basename(dirname(id))}-${name}.js` : `${name}.js`;
}

const output = { chunkFileNames, generatedCode: 'es2015', hoistTransitiveImports: false };

export default [
  {
    ...shared,
    input: { serve: 'src/browser/workers/serve.ts' },
    external: externalButLoader,
    plugins: [...shared.plugins, portableWorker()],
    output: {
      ...output,
      dir: `dist/${FOLDER}`,
      format: 'amd',
      exports: 'named',
      interop: 'esModule',
      esModule: false,
      strict: false,
      minifyInternalExports: true,
      generatedCode: { preset: 'es2015', symbols: false },
    },
  },
  {
    ...shared,
    input: { loader: 'src/browser/workers/portable-loader.ts' },
    output: { dir: `dist/${FOLDER}`, format: 'es' },
  },
  {
    ...shared,
    plugins: [...shared.plugins, portableFiles()],
    input: {
      index: 'src/index.ts',
      bitstream: 'src/bitstream/index.ts',
      node: 'src/node/index.ts',
      worker: 'src/node/worker.ts',
      'batch-thread': 'src/node/batch/thread.ts',
      testing: 'src/adapters/testing.ts',
      browser: 'src/browser/index.ts',
      // An entry, so that a page which only converts shares no chunk with the code that its worker runs.
      'browser-functions': 'src/browser/functions.ts',
      'browser-worker': 'src/browser/workers/serve.ts',
      'browser-worklet': 'src/browser/audio/worklet.ts',
      video: 'src/browser/video/index.ts',
      'mp4-muxer': 'src/adapters/mp4-muxer.ts',
    },
    output: { ...output, dir: 'dist', format: 'es' },
  },
  // The command line is CommonJS, because starting Node's ES module loader takes a fifth of a short job.
  {
    ...shared,
    input: { main: 'src/cli/main.ts' },
    // Resolving a package costs milliseconds too.
    external: externalButLoader,
    plugins: [packCli(isLibrary), ...shared.plugins],
    output: { ...output, dir: 'dist/cli', format: 'cjs', exports: 'named', dynamicImportInCjs: false },
  },
  {
    ...shared,
    input: { cli: 'src/cli/launch.ts', worker: 'src/node/worker.ts' },
    plugins: [
      ...shared.plugins,
      { name: 'executable', writeBundle: () => chmodSync(manifest.bin.syncframe, 0o755) },
    ],
    output: { ...output, dir: 'dist/cli', format: 'cjs' },
  },
];
