import { SyncframeError } from '../error.js';

/** What every module exports, from assembly/heap.ts. */
export interface HeapExports {
  memory: WebAssembly.Memory;
  allocate(bytes: number): number;
  free(pointer: number): void;
}

/**
 * A module's functions and typed views of its memory. Any stage's allocation may grow the memory and
 * empty the views, so use a view at once: never keep it across an `await`, a `yield` or an allocation.
 */
export class WasmInstance<Exports> {
  constructor(readonly exports: Exports & HeapExports) {}

  /** Returns the address of `bytes` zeroed bytes, aligned to 16. */
  allocate(bytes: number): number {
    try {
      return this.exports.allocate(bytes) >>> 0;
    } catch (cause) {
      throw new SyncframeError('limit', `no room for ${bytes} more bytes of WebAssembly memory.`, { cause });
    }
  }

  free(pointer: number): void {
    this.exports.free(pointer);
  }

  u8(pointer: number, length: number): Uint8Array {
    return new Uint8Array(this.exports.memory.buffer, pointer, length);
  }

  i32(pointer: number, length: number): Int32Array {
    return new Int32Array(this.exports.memory.buffer, pointer, length);
  }

  u32(pointer: number, length: number): Uint32Array {
    return new Uint32Array(this.exports.memory.buffer, pointer, length);
  }

  f32(pointer: number, length: number): Float32Array {
    return new Float32Array(this.exports.memory.buffer, pointer, length);
  }

  f64(pointer: number, length: number): Float64Array {
    return new Float64Array(this.exports.memory.buffer, pointer, length);
  }
}
