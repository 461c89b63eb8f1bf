// Makes build/amr-nb.wasm and build/amr-wb.wasm from the opencore-amr module in @audio/decode-amr.
//
// It is cut in two, so that a job loads one codec. And it is corrected: its compiler dropped an overflow check
// from opencore's rounding, so a sample that should clip at +32767 wraps to -32768, which is a loud click.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import binaryen from 'binaryen';

/** The library's minified exports. Its version is pinned. */
const COMMON = { h: 'allocate', i: 'free', g: 'initialise' };
const VARIANTS = {
  'amr-nb': { j: 'create', k: 'decodeFrame', l: 'output', m: 'destroy' },
  'amr-wb': { n: 'create', o: 'decodeFrame', p: 'output', q: 'destroy' },
};

/** The module is a string inside its loader, so it is caught as the loader instantiates it. */
async function extractModule() {
  const manifest = pathToFileURL(createRequire(import.meta.url).resolve('@audio/decode-amr/package.json'));
  const { default: load } = await import(new URL('src/amr.wasm.js', manifest));
  const { instantiate } = WebAssembly;
  let bytes;
  WebAssembly.instantiate = (binary, imports) => instantiate((bytes = Buffer.from(binary)), imports);
  await load();
  WebAssembly.instantiate = instantiate;
  return bytes;
}

/** An `i32.const` of five bytes. */
const constant = (value) =>
  Buffer.from([
    0x41,
    ...[0, 7, 14, 21].map((shift) => 0x80 | ((value >> shift) & 0x7f)),
    (value >> 28) & 0x7f,
  ]);

/**
 * The narrowband output filter doubles its result, saturating at 0x7fff8000, and then adds 0x8000 to round. It is
 * made to saturate lower and sooner.
 */
function correctRounding(bytes) {
  const filter = bytes.indexOf(Buffer.from([0x41, 0x93, 0x3c, 0x6c])); // × 7699, its first coefficient
  const saturation = bytes.lastIndexOf(constant(0x7fff8000), filter);
  const overflowTest = bytes.indexOf(constant(0x40000000), filter);
  if (saturation < 0 || filter - saturation > 64 || overflowTest < 0 || overflowTest - filter > 192) {
    throw new Error('The rounding to correct is not in this version of @audio/decode-amr.');
  }
  bytes.set(constant(0x7fff0000), saturation);
  bytes.set(constant(0x40004000), overflowTest);
  return bytes;
}

const whole = correctRounding(await extractModule());
for (const [name, own] of Object.entries(VARIANTS)) {
  const module = binaryen.readBinary(whole);
  module.setFeatures(
    binaryen.Features.BulkMemory |
      binaryen.Features.BulkMemoryOpt |
      binaryen.Features.SignExt |
      binaryen.Features.NontrappingFPToInt |
      binaryen.Features.MutableGlobals,
  );
  const exports = Array.from({ length: module.getNumExports() }, (_, i) =>
    binaryen.getExportInfo(module.getExportByIndex(i)),
  );
  for (const { name: minified, kind, value } of exports) {
    module.removeExport(minified);
    const kept = { ...COMMON, ...own }[minified];
    if (kind === binaryen.ExternalMemory) module.addMemoryExport(value, 'memory');
    else if (kept) module.addFunctionExport(value, kept);
  }
  module.runPasses(['remove-unused-module-elements']);
  writeFileSync(`build/${name}.wasm`, module.emitBinary());
}
