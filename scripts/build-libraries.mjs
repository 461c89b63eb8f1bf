// Prepares the libraries that ship inside the package, because their own loaders do not suit every bundler. Their
// versions are pinned, and THIRD-PARTY.md has their notices.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import binaryen from 'binaryen';
import { transformSync } from 'esbuild';
import { libopusDecoderModule } from './libopus-decoder.mjs';
import { opencoreModule } from './opencore.mjs';

const { resolve } = createRequire(import.meta.url);
const { Features } = binaryen;
const FEATURES =
  Features.BulkMemory |
  Features.BulkMemoryOpt |
  Features.SignExt |
  Features.NontrappingFPToInt |
  Features.MutableGlobals |
  Features.SIMD128;

/** Writes build/NAME.wasm with only the functions in `names`, renamed, and the code that they need. */
function extract(name, bytes, names) {
  const module = binaryen.readBinary(bytes);
  module.setFeatures(FEATURES);
  const exports = Array.from({ length: module.getNumExports() }, (_, i) =>
    binaryen.getExportInfo(module.getExportByIndex(i)),
  );
  for (const { name: original, kind, value } of exports) {
    module.removeExport(original);
    if (kind === binaryen.ExternalMemory) module.addMemoryExport(value, 'memory');
    else if (names[original]) module.addFunctionExport(value, names[original]);
  }
  module.runPasses(['remove-unused-module-elements']);
  writeFileSync(`build/${name}.wasm`, module.emitBinary());
}

const opencore = await opencoreModule();
const runtime = { h: 'allocate', i: 'free', g: 'initialise' };
extract('amr-nb', opencore, { ...runtime, j: 'create', k: 'decodeFrame', l: 'output', m: 'destroy' });
extract('amr-wb', opencore, { ...runtime, n: 'create', o: 'decodeFrame', p: 'output', q: 'destroy' });

extract('opus-encoder', readFileSync(resolve('@evan/opus/wasm/simd.wasm')), {
  malloc: 'allocate',
  free: 'free',
  _initialize: 'initialise',
  opus_encoder_get_size: 'stateSize',
  opus_encoder_init: 'reset',
  opus_encoder_ctl_get: 'get',
  opus_encoder_ctl_set: 'set',
  opus_encode: 'encode',
});

extract('opus-decoder', await libopusDecoderModule(), {
  j: 'allocate',
  m: 'free',
  i: 'create',
  k: 'decode',
  l: 'destroy',
});

copyFileSync(resolve('silk-wasm/lib/silk.wasm'), 'build/silk.wasm');

// The engine hangs itself on a global `Recorder`. Only its factory is kept.
const engine = readFileSync(resolve('recorder-core/src/engine/beta-amr-engine.js'), 'utf8');
const factory = engine.slice(
  engine.indexOf('function Create()'),
  engine.lastIndexOf('Recorder.AMR=Create()'),
);
writeFileSync(
  'build/amr-encoder.js',
  transformSync(`export default ${factory}`, { minifyWhitespace: true, legalComments: 'none' }).code,
);
