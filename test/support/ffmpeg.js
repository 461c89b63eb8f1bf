// An outside reader and writer that needs only Node: ffmpeg compiled to WebAssembly.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { interleave, tabulate } from './signals.js';

const require = createRequire(import.meta.url);
let compiled;

async function createCore() {
  // The build is made for web workers, and looks for these.
  globalThis.self ??= globalThis;
  globalThis.location ??= { href: 'file:///' };
  compiled ??= new WebAssembly.Module(readFileSync(require.resolve('@ffmpeg/core/wasm')));
  return require('@ffmpeg/core')({
    instantiateWasm(imports, receive) {
      WebAssembly.instantiate(compiled, imports).then((instance) => receive(instance, compiled));
      return {};
    },
  });
}

/**
 * Runs ffmpeg with `inputs` (name → bytes) in its folder. The last argument names the output.
 * Returns the output's bytes and every warning. A fresh instance each time: it does not survive reuse.
 */
export async function ffmpeg(args, inputs = {}) {
  const core = await createCore();
  const warnings = [];
  core.setLogger(({ message }) => message !== 'Aborted()' && warnings.push(message));
  for (const [name, bytes] of Object.entries(inputs)) core.FS.writeFile(name, bytes);
  const status = core.exec('-v', 'warning', ...args.map(String));
  if (status !== 0) throw new Error(`ffmpeg exited with ${status}: ${warnings.join('\n')}`);
  // ffmpeg says these of its own output too.
  const routine = /Guessed Channel Layout|Estimating duration from bitrate/;
  return { bytes: core.FS.readFile(args.at(-1)), warnings: warnings.filter((line) => !routine.test(line)) };
}

/** The first audio track of `file` as ffmpeg decodes it: `{ sampleRate, channels, warnings }`. */
export async function ffmpegDecode(file, inputArgs = []) {
  const output = ['-map', '0:a:0', '-c:a', 'pcm_f32le', '-map_metadata', '-1', '-bitexact', 'out.wav'];
  const { bytes, warnings } = await ffmpeg([...inputArgs, '-i', 'input', ...output], { input: file });
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const count = view.getUint16(22, true);
  const samples = new Float32Array(bytes.slice(Buffer.from(bytes).indexOf('data', 36) + 8).buffer);
  const channels = Array.from({ length: count }, (_, channel) =>
    tabulate(Float32Array, samples.length / count, (i) => samples[i * count + channel]),
  );
  return { sampleRate: view.getUint32(24, true), channels, warnings };
}

/** Has ffmpeg write `sound` to a file called `name`, with the given output options. */
export async function ffmpegEncode({ sampleRate, channels }, name, args = []) {
  const input = ['-f', 'f32le', '-ar', sampleRate, '-ac', channels.length, '-i', 'input'];
  return (await ffmpeg([...input, ...args, name], { input: new Uint8Array(interleave(channels).buffer) }))
    .bytes;
}
