// Every module re-exports these: the TypeScript side owns all memory. No managed object is ever
// made, so the collector is never linked in.

/** Returns `bytes` zeroed bytes, aligned for `v128`. */
export function allocate(bytes: usize): usize {
  const pointer = heap.alloc(bytes);
  memory.fill(pointer, 0, bytes);
  return pointer;
}

export function free(pointer: usize): void {
  heap.free(pointer);
}
