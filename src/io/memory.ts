import type { ByteSink, ByteSource } from './bytes.js';

export function memorySource(bytes: Uint8Array): ByteSource {
  return {
    size: bytes.length,
    seekable: true,
    read(into, position) {
      const part = bytes.subarray(position, position + into.length);
      into.set(part);
      return part.length;
    },
  };
}

const PAGE = 1 << 18;

/** Collects output in pages, so that growing never copies it. */
export class MemorySink implements ByteSink {
  readonly seekable = true;
  size = 0;
  #pages: Uint8Array<ArrayBuffer>[] = [];

  write(bytes: Uint8Array, position: number): void {
    this.size = Math.max(this.size, position + bytes.length);
    while (this.#pages.length * PAGE < this.size) this.#pages.push(new Uint8Array(PAGE));
    for (let done = 0; done < bytes.length;) {
      const page = this.#pageFrom(position + done);
      page.set(bytes.subarray(done, done + page.length));
      done += page.length;
    }
  }

  read(into: Uint8Array, position: number): number {
    if (position >= this.size) return 0;
    const part = this.#pageFrom(position).subarray(0, Math.min(into.length, this.size - position));
    into.set(part);
    return part.length;
  }

  abort(): void {
    this.#pages = [];
    this.size = 0;
  }

  toBlob(type?: string): Blob {
    return new Blob(
      this.#pages.map((page, index) => page.subarray(0, this.size - index * PAGE)),
      { type },
    );
  }

  #pageFrom(position: number): Uint8Array {
    return this.#pages[Math.floor(position / PAGE)].subarray(position % PAGE);
  }
}
