import type { ByteSource } from './bytes.js';

export function blobSource(blob: Blob): ByteSource {
  return {
    name: (blob as Partial<File>).name,
    size: blob.size,
    seekable: true,
    async read(into, position) {
      const part = new Uint8Array(await blob.slice(position, position + into.length).arrayBuffer());
      into.set(part);
      return part.length;
    },
  };
}
