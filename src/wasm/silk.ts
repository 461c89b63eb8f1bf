// Calls silk-wasm's module directly. Its own loader reaches for Node and builds code from strings, which bundlers
// and a Content-Security-Policy refuse. The names and numbers are those of the pinned version.
import code from 'wasm:silk';
import { WasmModule } from './module.js';

interface SilkExports {
  x: WebAssembly.Memory;
  /** Its constructors, `malloc`, and its functions. */
  y(): void;
  A(bytes: number): number;
  D: WebAssembly.Table;
}

const INVOKER = 2;
const DECODE = 4;
const PAGE = 1 << 16;

const silkModule = new WasmModule(code);

/** Decodes a whole SILK v3 file to 16-bit samples. */
export async function decodeSilk(file: Uint8Array, sampleRate: number): Promise<Int16Array> {
  let samples = new Int16Array(0);
  const runtime = {
    ...Object.fromEntries([...'abcdefghiklmnopqrstuv'].map((name) => [name, () => 0])),
    /** _emval_take_value: the result, as a length and an address. */
    j(_type: number, view: number): number {
      const [length, address] = new Uint32Array(silk.x.buffer, view, 2);
      samples = new Int16Array(silk.x.buffer.slice(address, address + (length & ~1)));
      return 0;
    },
    /** emscripten_resize_heap. */
    w: (bytes: number): number => silk.x.grow(Math.ceil((bytes - silk.x.buffer.byteLength) / PAGE)),
  };
  const silk = (await WebAssembly.instantiate(await silkModule.compile(), { a: runtime }))
    .exports as unknown as SilkExports;
  silk.y();
  const text = silk.A(4 + file.length);
  new DataView(silk.x.buffer).setUint32(text, file.length, true);
  new Uint8Array(silk.x.buffer).set(file, text + 4);
  (silk.D.get(INVOKER) as (...args: number[]) => number)(DECODE, text, sampleRate, 0);
  return samples;
}
