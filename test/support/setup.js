import { expect } from 'vitest';

const bytesOf = ({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength);

// Vitest compares typed arrays key by key, which takes seconds for sound. Arrays that differ are still left to it.
expect.addEqualityTesters([
  (a, b) =>
    (ArrayBuffer.isView(a) &&
      a.constructor === b?.constructor &&
      Buffer.compare(bytesOf(a), bytesOf(b)) === 0) ||
    undefined,
]);
