import { packetAt, type PacketBatch } from '../../pipeline/packets.js';
import type { PcmFormat } from '../../pipeline/pcm.js';
import type { Decoder } from '../../pipeline/stages.js';

/** Joins packets that hold the floats of each channel in turn. */
export function createPlanarDecoder(): Decoder {
  let format: PcmFormat;
  let lent = new Float32Array(0);

  function join(batch: PacketBatch, frames: number): Float32Array {
    const first = packetAt(batch, 0);
    if (batch.count === 1 && first.byteOffset % 4 === 0)
      return new Float32Array(first.buffer, first.byteOffset, frames * format.channels);
    if (lent.length < frames * format.channels) lent = new Float32Array(frames * format.channels);
    const bytes = new Uint8Array(lent.buffer);
    for (let row = 0, at = 0; row < batch.count; at += batch.duration[row++]) {
      const [packet, length] = [packetAt(batch, row), 4 * batch.duration[row]];
      for (let channel = 0; channel < format.channels; channel++)
        bytes.set(packet.subarray(channel * length, (channel + 1) * length), 4 * (channel * frames + at));
    }
    return lent;
  }

  return {
    open: (track) => void (format = track),
    decode(batch) {
      const frames = batch.duration.subarray(0, batch.count).reduce((sum, duration) => sum + duration, 0);
      const samples = join(batch, frames);
      const channels = Array.from({ length: format.channels }, (_, i) =>
        samples.subarray(i * frames, (i + 1) * frames),
      );
      return [{ sampleRate: format.sampleRate, channels }];
    },
  };
}
