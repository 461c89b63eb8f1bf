import { type PacketBatch, PacketColumns } from './packets.js';

/** Gathers packets that come one at a time into a batch. */
export class BatchBuilder {
  count = 0;
  #columns = new PacketColumns(64);
  #data = new Uint8Array(1 << 12);
  #length = 0;
  #shifts?: number[];

  get byteLength(): number {
    return this.#length;
  }

  /** Adds a packet from its parts. `timing` gives its duration from its bytes, or is that duration. */
  add(
    parts: readonly Uint8Array[],
    time: number,
    timing: number | ((data: Uint8Array, at: number, size: number) => number),
    key = true,
    shift = 0,
  ): number {
    const at = this.#length;
    for (const part of parts) this.#append(part);
    if (this.count === this.#columns.capacity) this.#growColumns();
    const columns = this.#columns;
    const row = this.count++;
    columns.offset[row] = at;
    columns.size[row] = this.#length - at;
    columns.time[row] = time;
    columns.key[row] = key ? 1 : 0;
    if (shift !== 0) (this.#shifts ??= [])[row] = shift;
    return (columns.duration[row] =
      typeof timing === 'number' ? timing : timing(this.#data, at, this.#length - at));
  }

  /** Moves the packets from row `first` on by `ticks`. */
  shift(first: number, ticks: number): void {
    for (let row = first; row < this.count; row++) this.#columns.time[row] += ticks;
  }

  /** Makes the last packet, if one is held, last until `time`. */
  endLastAt(time: number): void {
    const row = this.count - 1;
    if (row >= 0) this.#columns.duration[row] = Math.max(0, time - this.#columns.time[row]);
  }

  /** The packets so far, lent until the next `add`. */
  take(): PacketBatch {
    const batch = this.#columns.batch(this.#data.subarray(0, this.#length), this.count);
    const shift =
      this.#shifts && Int32Array.from({ length: this.count }, (_, row) => this.#shifts![row] ?? 0);
    this.count = this.#length = 0;
    this.#shifts = undefined;
    return shift ? { ...batch, shift } : batch;
  }

  #append(bytes: Uint8Array): void {
    if (this.#length + bytes.length > this.#data.length) {
      const earlier = this.#data.subarray(0, this.#length);
      (this.#data = new Uint8Array(2 * (this.#length + bytes.length))).set(earlier);
    }
    this.#data.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  #growColumns(): void {
    const earlier = this.#columns;
    this.#columns = new PacketColumns(4 * earlier.capacity);
    for (const name of ['offset', 'size', 'time', 'duration', 'key'] as const)
      this.#columns[name].set(earlier[name]);
  }
}
