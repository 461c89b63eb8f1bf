// The two resizers of bench/video.mjs, in one page. Each posts its output, and returns its milliseconds.
import { convert } from '../../dist/browser.js';

async function timed(name, work) {
  const input = await (await fetch('clip.mp4')).blob();
  const began = performance.now();
  const body = await work(input);
  const milliseconds = performance.now() - began;
  await fetch(name, { method: 'POST', body });
  return milliseconds;
}

const fetchBytes = async (name) => (await fetch(name)).arrayBuffer();

globalThis.withSyncframe = (name, video) =>
  timed(name, async (input) => (await convert(input, { format: name.split('.').at(-1), video })).blob);

globalThis.withFfmpeg = async (name, args) => {
  const { default: createCore } = await import(new URL('ffmpeg-core.js', location.href).href);
  const core = await createCore({ wasmBinary: await fetchBytes('ffmpeg-core.wasm') });
  return timed(name, async (input) => {
    core.FS.writeFile('clip.mp4', new Uint8Array(await input.arrayBuffer()));
    if (core.exec('-i', 'clip.mp4', ...args, name) !== 0) throw new Error('ffmpeg.wasm failed');
    return core.FS.readFile(name);
  });
};
