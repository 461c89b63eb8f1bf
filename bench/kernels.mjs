// The hot loops, warm, against plain JavaScript and against copying the same memory.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { probe } from '../dist/node.js';
import { random } from '../test/support/signals.js';
import { race } from './timing.mjs';

function load(name) {
  const { exports } = new WebAssembly.Instance(
    new WebAssembly.Module(readFileSync(new URL(`../build/${name}.wasm`, import.meta.url))),
  );
  /** Allocates arrays of `[Type, length]`. A view's `byteOffset` is its address. */
  const arrays = (...shapes) => {
    const pointers = shapes.map(([Type, length]) => exports.allocate(length * Type.BYTES_PER_ELEMENT + 64));
    return shapes.map(([Type, length], index) => new Type(exports.memory.buffer, pointers[index], length));
  };
  return { ...exports, arrays };
}

function copying(bytes) {
  const [from, to] = [new Uint8Array(bytes).fill(1), new Uint8Array(bytes)];
  return () => to.set(from);
}

const next = random(1);

async function bitReading() {
  const [bytes, count] = [1 << 20, 900_000];
  const { readFields, arrays } = load('bits');
  const [data, scratch, widths, values] = arrays(
    [Uint8Array, bytes],
    [Uint8Array, bytes],
    [Uint8Array, count],
    [Uint32Array, count],
  );
  data.forEach((_, i) => (data[i] = 256 * next()));
  widths.forEach((_, i) => (widths[i] = 1 + 16 * next()));
  const plain = new Uint32Array(count);
  const times = await race({
    syncframe: () =>
      readFields(data.byteOffset, bytes, scratch.byteOffset, widths.byteOffset, values.byteOffset, count),
    JavaScript() {
      for (let i = 0, bit = 0; i < count; bit += widths[i++]) {
        const at = bit >> 3;
        plain[i] =
          (((data[at] << 24) | (data[at + 1] << 16) | (data[at + 2] << 8)) << (bit & 7)) >>> (32 - widths[i]);
      }
    },
    'memory copy': copying(bytes),
  });
  deepStrictEqual(values.slice(), plain);
  return { name: 'Reading 900,000 fields from 1 MB', times };
}

async function amrDuration() {
  const file = Buffer.concat([
    Buffer.from('#!AMR\n'),
    Buffer.alloc(
      4e6,
      Uint8Array.from({ length: 32 }, (_, i) => (i ? 256 * next() : 0x3c)),
    ),
  ]);
  const sizes = [13, 14, 16, 18, 20, 21, 27, 32, 6, 1, 1, 1, 1, 1, 1, 1];
  const durations = {};
  const times = await race(
    {
      syncframe: async () => (durations.ours = (await probe(file)).duration),
      JavaScript() {
        let frames = 0;
        for (let at = 6; at < file.length; at += sizes[(file[at] >> 3) & 15]) frames++;
        durations.plain = frames / 50;
      },
      'memory copy': copying(file.length),
    },
    41,
  );
  deepStrictEqual(durations.ours, durations.plain);
  return { name: '`probe` of 4 MB of AMR, against a bare frame walk', times };
}

async function syncSearch() {
  const bytes = 4e6;
  const { scanAdts, arrays } = load('scan');
  const [data, state, rows] = arrays([Uint8Array, bytes], [Uint32Array, 16], [Uint32Array, 48]);
  data.forEach((_, i) => (data[i] = 256 * next()));
  let candidates = 0;
  const times = await race({
    syncframe() {
      state.set([0, 0, 0, 0, 16, rows.byteOffset, rows.byteOffset + 64, rows.byteOffset + 128]);
      scanAdts(state.byteOffset, data.byteOffset, bytes, false);
    },
    JavaScript() {
      for (let at = 0; at < bytes - 1; at++)
        if (data[at] === 0xff && (data[at + 1] & 0xf6) === 0xf0) candidates++;
    },
    'memory copy': copying(bytes),
  });
  const [frames, consumed] = state.subarray(8);
  deepStrictEqual([candidates > 0, frames, consumed > 0.98 * bytes], [true, 0, true]);
  return { name: 'Searching 4 MB of noise for ADTS sync', times };
}

async function mixing() {
  const [frames, blocks] = [8192, 512];
  const { accumulate, arrays } = load('dsp');
  const [source, sum] = arrays([Float32Array, frames], [Float32Array, frames]);
  source.forEach((_, i) => (source[i] = Math.round(8 * next())));
  const plain = new Float32Array(frames);
  const copy = copying(4 * frames);
  const repeat = (work) => () => {
    for (let block = 0; block < blocks; block++) work();
  };
  const times = await race({
    syncframe: repeat(() => accumulate(sum.byteOffset, source.byteOffset, frames, 0.5)),
    JavaScript: repeat(() => {
      for (let i = 0; i < frames; i++) plain[i] += 0.5 * source[i];
    }),
    'memory copy': repeat(copy),
  });
  deepStrictEqual(sum.slice(), plain);
  return { name: 'Mixing 4 million samples', times };
}

export async function timeKernels() {
  return [await bitReading(), await amrDuration(), await syncSearch(), await mixing()];
}
