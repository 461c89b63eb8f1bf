// The module inside `opus-decoder` has a stack of 64 kB, and overruns it into its own tables where a stereo stream
// turns from CELT to SILK. It gets a larger one here, and a memory that grows.
import binaryen from 'binaryen';
import { OpusDecoder } from 'opus-decoder';

const STACK_BYTES = 1 << 18;

/** The package keeps its module packed in a string, and shows it only to `WebAssembly.compile`. */
async function unpack() {
  const { compile } = WebAssembly;
  let last;
  WebAssembly.compile = (bytes) => compile((last = bytes.slice()));
  await new OpusDecoder().ready;
  WebAssembly.compile = compile;
  return last;
}

function replaceOnce(text, pattern, replacement) {
  if (!pattern.test(text)) throw new Error(`opus-decoder has changed: its module has no ${pattern}.`);
  return text.replace(pattern, () => replacement);
}

export async function libopusDecoderModule() {
  let text = binaryen.readBinary(await unpack()).emitText();
  const [initialise, allocate] = ['h', 'j'].map(
    (name) => new RegExp(`\\(export "${name}" \\(func (\\S+)\\)\\)`).exec(text)[1],
  );
  const grow = /\(import "a" "f" \(func (\S+) .*/;
  const [, growName] = grow.exec(text);
  text = replaceOnce(
    replaceOnce(text, grow, ''),
    /\(memory \$0 448 448\)/,
    `(memory $0 16)
    (func ${growName} (param $bytes i32) (result i32)
      (i32.ne (i32.const -1) (memory.grow (i32.sub (i32.add (i32.shr_u (local.get $bytes) (i32.const 16)) (i32.const 1)) (memory.size)))))
    (func $start
      (call ${initialise})
      (global.set $global$0 (i32.and (i32.const -16) (i32.add (call ${allocate} (i32.const ${STACK_BYTES})) (i32.const ${STACK_BYTES})))))
    (start $start)`,
  );
  return binaryen.parseText(text).emitBinary();
}
