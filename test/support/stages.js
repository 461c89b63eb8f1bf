// Drives single stages, keeping copies of what they lend.
import { InputBuffer } from '../../src/io/input-buffer.js';
import { cloneBatch, PacketColumns } from '../../src/pipeline/packets.js';

/** A `JobContext` that keeps its `warnings`. */
export function testContext() {
  const warnings = [];
  return { warnings, warn: (message) => warnings.push(message) };
}

/** A `ByteSource` that gives at most `chunk` bytes a read. As a `stream` it has no size and cannot seek. */
export function chunkedSource(bytes, { chunk = Infinity, stream = false } = {}) {
  const source = {
    size: stream ? undefined : bytes.length,
    seekable: !stream,
    bytesRead: 0,
    read(into, position) {
      if (stream && position !== source.bytesRead) throw new Error(`a stream was read at ${position}`);
      const part = bytes.subarray(position, position + Math.min(chunk, into.length));
      into.set(part);
      source.bytesRead += part.length;
      return part.length;
    },
  };
  return source;
}

export const inputOf = (bytes, options) => new InputBuffer(chunkedSource(bytes, options));

/** A `ByteSink` whose output is in `bytes()`. */
export function testSink({ seekable = true, readable = seekable } = {}) {
  let buffer = new Uint8Array(1 << 16);
  let size = 0;
  return {
    seekable,
    bytes: () => buffer.slice(0, size),
    write(bytes, position) {
      if (!seekable && position !== size) throw new Error(`a stream was written at ${position}`);
      size = Math.max(size, position + bytes.length);
      if (size > buffer.length) {
        const old = buffer;
        (buffer = new Uint8Array(size * 2)).set(old);
      }
      buffer.set(bytes, position);
    },
    ...(readable && {
      read(into, position) {
        const part = buffer.subarray(position, Math.min(size, position + into.length));
        into.set(part);
        return part.length;
      },
    }),
  };
}

/** A batch as a list of `{ data, time, duration, key }`. */
export function packetsOf(lent) {
  const { count, data, offset, size, time, duration, key } = cloneBatch(lent);
  return Array.from({ length: count }, (_, i) => ({
    data: data.subarray(offset[i], offset[i] + size[i]),
    time: time[i],
    duration: duration[i],
    key: key[i],
  }));
}

/** The reverse of `packetsOf`. */
export function batchOf(packets) {
  const columns = new PacketColumns(packets.length);
  let offset = 0;
  packets.forEach(({ data, time, duration, key = 1 }, i) => {
    columns.offset[i] = offset;
    columns.size[i] = data.length;
    columns.time[i] = time;
    columns.duration[i] = duration;
    columns.key[i] = key;
    offset += data.length;
  });
  return columns.batch(new Uint8Array(Buffer.concat(packets.map(({ data }) => data))), packets.length);
}

/** Every remaining packet of one track of a `MediaSource`. */
export async function readPackets(source, track = 0) {
  const batches = [];
  for (let batch; (batch = await source.read());) if (batch.track === track) batches.push(packetsOf(batch));
  return batches.flat();
}

/** `sound` in blocks of `frames`. */
export function* blocksOf({ sampleRate, channels }, frames = 8192) {
  for (let at = 0; at < channels[0].length; at += frames) {
    yield { sampleRate, channels: channels.map((samples) => samples.subarray(at, at + frames)) };
  }
}

/** Joins lent blocks into one sound. */
export async function joinBlocks(blocks) {
  const parts = [];
  let sampleRate;
  for await (const block of blocks) {
    sampleRate = block.sampleRate;
    block.channels.forEach((samples, channel) =>
      (parts[channel] ??= []).push(Buffer.from(samples.slice().buffer)),
    );
  }
  return {
    sampleRate,
    channels: parts.map((part) => new Float32Array(new Uint8Array(Buffer.concat(part)).buffer)),
  };
}

/** Runs `packets` through a `Decoder`, untrimmed. */
export async function runDecoder(decoder, track, packets, context = testContext()) {
  await decoder.open(track, context);
  const sound = await joinBlocks(
    (async function* () {
      yield* decoder.decode(batchOf(packets));
      yield* decoder.flush?.() ?? [];
    })(),
  );
  await decoder.close?.();
  return sound;
}

/** Runs `sound` through an `Encoder`: `{ track, packets }`. */
export async function runEncoder(encoder, sound, { blockFrames, context = testContext() } = {}) {
  const format = { sampleRate: sound.sampleRate, channels: sound.channels.length };
  const track = await encoder.open(format, context, sound.channels[0].length);
  const batches = [];
  for (const block of blocksOf(sound, blockFrames)) {
    for await (const batch of encoder.encode(block)) batches.push(packetsOf(batch));
  }
  for await (const batch of encoder.flush?.() ?? []) batches.push(packetsOf(batch));
  await encoder.close?.();
  return { track, packets: batches.flat() };
}
