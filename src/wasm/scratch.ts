import type { WasmInstance } from './instance.js';

/** Vector loads and bit readers may run this far past the end of their input. */
const SLACK = 64;

/** A region of a module's memory that grows on demand. Growing discards its contents. */
export class Scratch {
  #pointer = 0;
  #capacity = 0;

  constructor(private readonly wasm: WasmInstance<unknown>) {}

  /** Returns the address of at least `bytes` bytes, followed by 64 bytes of slack. */
  reserve(bytes: number): number {
    if (!this.#pointer || bytes > this.#capacity) {
      const capacity = Math.max(bytes, Math.ceil(this.#capacity * 1.5));
      this.free();
      this.#pointer = this.wasm.allocate(capacity + SLACK);
      this.#capacity = capacity;
    }
    return this.#pointer;
  }

  /** Copies `bytes` in, zeroes the slack after them, and returns their address. */
  load(bytes: Uint8Array): number {
    const pointer = this.reserve(bytes.length);
    const view = this.wasm.u8(pointer, bytes.length + SLACK);
    view.set(bytes);
    view.fill(0, bytes.length);
    return pointer;
  }

  free(): void {
    if (this.#pointer) this.wasm.free(this.#pointer);
    this.#pointer = this.#capacity = 0;
  }
}
