// The opencore-amr decoders in @audio/decode-amr, corrected: their compiler lost an overflow check in rounding, so
// a narrowband sample that should clip at +32767 wraps to -32768, which is a loud click.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';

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

export const opencoreModule = async () => correctRounding(await extractModule());
