// The library as its users call it, on bytes in memory.
import { convert } from '../../src/node/index.js';
import { interleave } from './signals.js';

export const bytesOf = async (blob) => new Uint8Array(await blob.arrayBuffer());

/** `convert`, with the output as `bytes`. */
export async function convertBytes(input, options) {
  const result = await convert(input, options);
  return { ...result, bytes: await bytesOf(result.blob) };
}

/** `convert` into a stream that cannot seek. */
export async function convertToPipe(input, options) {
  const chunks = [];
  const result = await convert(input, {
    ...options,
    output: new WritableStream({ write: (chunk) => void chunks.push(chunk) }),
  });
  return { ...result, bytes: join(...chunks) };
}

/** Joins bytes, arrays of bytes and Latin-1 text. */
export const join = (...parts) =>
  new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1'))));

export const le32 = (value) => new Uint8Array(Uint32Array.of(value).buffer);
export const be32 = (value) => le32(value).reverse();
export const indexOf = (bytes, text, from = 0) => Buffer.from(bytes).indexOf(text, from, 'latin1');

/** A plain WAV file of floats, or of 16-bit integers. */
export function wavOf({ sampleRate, channels }, bits = 32) {
  const count = channels.length;
  const samples =
    bits === 32
      ? interleave(channels)
      : interleave(channels, Int16Array, (sample) => Math.round(sample * 32767));
  const frameBytes = (count * bits) / 8;
  const format = [
    le32((count << 16) | (bits === 32 ? 3 : 1)),
    le32(sampleRate),
    le32(sampleRate * frameBytes),
    le32((bits << 16) | frameBytes),
  ];
  return join(
    'RIFF',
    le32(36 + samples.byteLength),
    'WAVEfmt ',
    le32(16),
    ...format,
    'data',
    le32(samples.byteLength),
    samples.buffer,
  );
}

export const framesOf = ({ channels }) => channels[0].length;
export const slice = ({ channels }, from, to) => channels.map((samples) => samples.subarray(from, to));
