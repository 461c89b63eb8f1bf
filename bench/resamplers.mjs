// 48 to 44.1 kHz in mono: each resampler's speed, and the level of its aliases.
import { createRequire } from 'node:module';
import { AudioRenderer } from '../dist/node.js';
import { race } from './timing.mjs';

const [FROM, TO, SECONDS] = [48000, 44100, 10];
const tone = (hertz, seconds) =>
  Float32Array.from({ length: FROM * seconds }, (_, i) => Math.sin((2 * Math.PI * hertz * i) / FROM));

async function syncframe() {
  const context = { warn() {} };
  return async (samples) => {
    const renderer = new AudioRenderer({ sampleRate: TO });
    await renderer.open({ sampleRate: FROM, channels: 1 }, context);
    const output = new Float32Array(renderer.lengthOf(samples.length));
    let filled = 0;
    for (const blocks of [renderer.render({ sampleRate: FROM, channels: [samples] }), renderer.flush()]) {
      for (const {
        channels: [part],
      } of blocks)
        output.set(part, (filled += part.length) - part.length);
    }
    renderer.close();
    return output;
  };
}

async function libsamplerate(quality) {
  const { create, ConverterType } = createRequire(import.meta.url)('@alexanderolsen/libsamplerate-js');
  const converter = await create(1, FROM, TO, { converterType: ConverterType[quality] });
  return (samples) => converter.simple(samples);
}

async function speex(quality) {
  const library = await (await import('@echogarden/speex-resampler-wasm')).default();
  const [counts, input, output] = [8, 4 * FROM * SECONDS, 4 * FROM * SECONDS].map((bytes) =>
    library._malloc(bytes),
  );
  return (samples) => {
    const state = library._speex_resampler_init(1, FROM, TO, quality, counts);
    library.HEAPF32.set(samples, input / 4);
    library.HEAPU32.set([samples.length, samples.length], counts / 4);
    library._speex_resampler_process_interleaved_float(state, input, counts, output, counts + 4);
    library._speex_resampler_destroy(state);
    return library.HEAPF32.slice(output / 4, output / 4 + library.HEAPU32[counts / 4 + 1]);
  };
}

/** A polyphase filter of 64 taps under a Blackman window. */
function plainJavaScript() {
  const [up, down, taps] = [147, 160, 64];
  const filter = Float32Array.from({ length: up * taps }, (_, i) => {
    const x = (i % taps) - taps / 2 + 1 - Math.floor(i / taps) / up;
    const window =
      0.42 + 0.5 * Math.cos((2 * Math.PI * x) / taps) + 0.08 * Math.cos((4 * Math.PI * x) / taps);
    return window * (x === 0 ? 0.85 : Math.sin(0.85 * Math.PI * x) / (Math.PI * x));
  });
  return (samples) => {
    const output = new Float32Array(Math.floor(((samples.length - taps) * up) / down));
    for (let n = 0; n < output.length; n++) {
      const [at, phase] = [Math.floor((n * down) / up), ((n * down) % up) * taps];
      let sum = 0;
      for (let tap = 0; tap < taps; tap++) sum += samples[at + tap] * filter[phase + tap];
      output[n] = sum;
    }
    return output;
  };
}

async function levelOf(resample, hertz) {
  const samples = (await resample(tone(hertz, 1))).subarray(TO / 4, (3 * TO) / 4);
  return 10 * Math.log10((2 * samples.reduce((sum, sample) => sum + sample ** 2, 0)) / samples.length);
}

export async function timeResamplers() {
  const resamplers = {
    syncframe: await syncframe(),
    'libsamplerate-js, best': await libsamplerate('SRC_SINC_BEST_QUALITY'),
    'libsamplerate-js, fastest': await libsamplerate('SRC_SINC_FASTEST'),
    'speex-resampler-wasm, 10': await speex(10),
    'speex-resampler-wasm, 4': await speex(4),
    JavaScript: plainJavaScript(),
  };
  const samples = tone(1000, SECONDS);
  const contenders = Object.entries(resamplers).map(([name, resample]) => [name, () => resample(samples)]);
  const times = await race({ ...Object.fromEntries(contenders), 'memory copy': () => samples.slice() }, 3);
  const aliases = {};
  for (const [name, resample] of Object.entries(resamplers)) {
    if (!(Math.abs(await levelOf(resample, 1000)) < 0.1))
      throw new Error(`${name} did not pass a tone of 1 kHz.`);
    for (const hertz of [22100, 22500, 23000, 23900])
      aliases[name] = Math.max(aliases[name] ?? -Infinity, await levelOf(resample, hertz));
  }
  return { name: `Resampling ${SECONDS} s from 48 to 44.1 kHz`, times, aliases };
}
