// The worker as files that a bundler only has to copy. Vite's default is to join a worker and all that it might
// import into one script, which would cost every job the download of every codec.
import { transform } from 'esbuild';

export const FOLDER = 'portable';
const FILES_ID = 'portable:files';

const scriptOf = (library) => `library-${library.replace(/\W+/g, '-').replace(/^-/, '')}.js`;
let fileNames;
let libraries;

/** For the worker's own build, whose chunks become `export default [dependencies, factory]`. */
export const portableWorker = () => ({
  name: 'portable-worker',
  resolveImportMeta: () => 'location.href',
  async renderChunk(code) {
    const { code: minified } = await transform(code, { minify: true, legalComments: 'inline' });
    return `export default((...parts)=>parts)${minified.slice(minified.indexOf('define(') + 'define'.length)}`;
  },
  generateBundle(_, bundle) {
    fileNames = Object.keys(bundle);
    const imported = Object.values(bundle).flatMap((chunk) => [...chunk.imports, ...chunk.dynamicImports]);
    libraries = [...new Set(imported)].filter((name) => !(name in bundle));
    for (const name of libraries) {
      // Bundlers let a missing optional peer pass only inside `try`.
      const source = `(self.syncframeLibraries ??= {})['${name}'] = async () => { try { return await import('${name}'); } catch (error) { throw error; } };\n`;
      this.emitFile({ type: 'asset', fileName: scriptOf(name), source });
    }
  },
});

/**
 * For the build that follows: the module that says where those files are. Libraries stay dependencies, so Vite must
 * bundle each, which it does for what looks like the start of a worker.
 */
export const portableFiles = () => ({
  name: 'portable-files',
  resolveId: (id) => (id === FILES_ID ? `\0${id}` : null),
  load: (id) =>
    id === `\0${FILES_ID}`
      ? `export const loader = new URL('./${FOLDER}/loader.js?no-inline', import.meta.url).href;
export const chunks = {
${fileNames.map((name) => `'${name.slice(0, -3)}': new URL('./${FOLDER}/${name}?no-inline', import.meta.url).href,`).join('\n')}
};
export const locateLibraries = (Worker) => ({
${libraries.map((name) => `'${name}': new Worker(new URL('./${FOLDER}/${scriptOf(name)}', import.meta.url), { type: 'module' }).href,`).join('\n')}
});`
      : null,
});
