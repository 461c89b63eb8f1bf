import type { WasmInstance } from '../wasm/instance.js';
import { Scratch } from '../wasm/scratch.js';
import type { PacketBatch } from './packets.js';

/** Where a run of packets is in a module's memory: their bytes, two `u32` columns, and a `u32` column to fill. */
export interface StagedPackets {
  readonly data: number;
  readonly offsets: number;
  readonly sizes: number;
  readonly results: number;
}

/** Copies runs of packets into a module's memory, for a decoder to take in one call. */
export class PacketStage {
  readonly #bytes: Scratch;
  readonly #columns: Scratch;

  constructor(private readonly wasm: WasmInstance<unknown>) {
    this.#bytes = new Scratch(wasm);
    this.#columns = new Scratch(wasm);
  }

  load({ data, offset, size }: PacketBatch, from: number, count: number): StagedPackets {
    const first = offset[from];
    const bytes = this.#bytes.load(data.subarray(first, offset[from + count - 1] + size[from + count - 1]));
    const offsets = this.#columns.reserve(12 * count);
    const columns = this.wasm.u32(offsets, 2 * count);
    columns.set(offset.subarray(from, from + count));
    columns.set(size.subarray(from, from + count), count);
    // Addresses wrap at 2^32, so the offsets need no rebasing.
    return { data: bytes - first, offsets, sizes: offsets + 4 * count, results: offsets + 8 * count };
  }

  free(): void {
    this.#bytes.free();
    this.#columns.free();
  }
}
