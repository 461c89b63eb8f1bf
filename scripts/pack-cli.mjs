// A Rollup plugin for the command line, where loading JavaScript is most of a short job. It joins the chunks into one
// script with V8's bytecode beside it, which src/cli/launch.ts runs, and leaves WebAssembly in binary files.
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { transform } from 'esbuild';

/** The chunks of the usual jobs. Bytecode costs time to load too, so the others stay files. */
const JOINED =
  /^(?!amr-encoder)(main|(aac|adts|amr|api|bitstream|cli|formats|io|mp4|node|pcm|pipeline|render|syncframes|wasm|wav)-.*|tags-(outer|fields|gapless|genres))\.js$/;

const SELDOM_USED =
  /^(cli-(mix|concat|waveform|mux|repair|help|clips|batch|worker|file-report)|api-(normalize|clip|pulling|reusable-input|pcm-bytes|diagnose|convert-video|hls|playlist)|render-(crossfader|sample-queue|filters)|mp4-(auxiliary-.*|adapters|checkpoint-writer|recording-reader|other-entries|dolby-entries)|bitstream-(ac4.*|truehd|annex-b|parameter-sets)|io-(url|http))\.js$/;

function bytecodeOf(source) {
  setFlagsFromString('--no-lazy');
  const script = new Script(source);
  // A cache is taken only under the flags that it was made with.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

export const packCli = (isLibrary) => ({
  name: 'pack-cli',
  load(id) {
    if (!id.startsWith('\0wasm:')) return null;
    const fileName = `${id.split(':')[1]}.wasm`;
    this.emitFile({ type: 'asset', fileName, source: readFileSync(`build/${fileName}`) });
    return `export default require('node:fs').readFileSync(require.resolve('./${fileName}'));`;
  },
  // Libraries are ES modules, which neither `require` nor a plain script can load.
  renderDynamicImport: ({ targetModuleId }) =>
    isLibrary(targetModuleId) ? { left: 'require.library(', right: ')' } : null,
  renderChunk: (code) =>
    transform(code, {
      minifyWhitespace: true,
      minifyIdentifiers: true,
      format: 'cjs',
      legalComments: 'none',
    }),
  generateBundle(_options, bundle) {
    const chunks = Object.values(bundle).filter(
      ({ fileName }) => JOINED.test(fileName) && !SELDOM_USED.test(fileName),
    );
    const factories = chunks.map(
      ({ fileName, code }) => `'./${fileName}'(exports, require, __filename) {\n${code}\n}`,
    );
    const source = `({\n${factories.join(',\n')}\n})\n`;
    for (const { fileName } of chunks) delete bundle[fileName];
    const files = {
      'chunks.js': source,
      'chunks.cache': bytecodeOf(source),
      // A batch's threads run the library.
      'batch-thread.js': "import('../batch-thread.js');\n",
      'package.json': '{ "type": "commonjs" }\n',
    };
    for (const [fileName, contents] of Object.entries(files))
      this.emitFile({ type: 'asset', fileName, source: contents });
  },
});
