// Sound that is already samples, as bytes that state their own format.
import { PCM_CODECS, PLANAR_PCM } from '../bitstream/pcm-codec.js';
import { rawPcmFormat } from '../formats/raw-pcm.js';
import type { ByteSource } from '../io/bytes.js';
import { guardSource } from '../io/guard.js';
import { asBytes, chunkSource } from '../io/streams.js';
import { refuse } from '../render/ranges.js';
import { checkFormat } from '../render/renderer-options.js';
import type { PcmInput } from './pcm-input.js';
import { type PlanarPcm, planesOf, type RawPcm } from './pcm-kinds.js';
import type { InputBytes } from './platform.js';

const PACKET_FRAMES = 1024;
const ARRAY_FORMATS: Record<string, string | undefined> = {
  Int16Array: 's16',
  Int32Array: 's32',
  Float32Array: 'f32',
  Float64Array: 'f64',
};

type Planes = PlanarPcm['channels'];

/** Copies frames `from` up to `to` of each plane to frame `at` of a packet of `frames`. */
function pack(
  packet: Float32Array,
  frames: number,
  at: number,
  planes: Planes,
  from: number,
  to: number,
): void {
  planes.forEach((samples, channel) => {
    const row = packet.subarray(channel * frames + at, channel * frames + at + to - from);
    row.set(samples.subarray(from, to));
    if (samples.BYTES_PER_ELEMENT === 2) for (let i = 0; i < row.length; i++) row[i] /= 32768;
  });
}

function wholeSource(planes: Planes): ByteSource {
  const packet = new Float32Array(PACKET_FRAMES * planes.length);
  const size = 4 * planes.length * planes[0].length;
  return {
    size,
    seekable: true,
    read(into, position) {
      const end = Math.min(size, position + into.length);
      for (let at = position; at < end;) {
        const first = Math.floor(at / packet.byteLength) * PACKET_FRAMES;
        const frames = Math.min(PACKET_FRAMES, planes[0].length - first);
        pack(packet, frames, 0, planes, first, first + frames);
        const part = asBytes(packet)!
          .subarray(at % packet.byteLength)
          .subarray(0, end - at);
        into.set(part, at - position);
        at += part.length;
      }
      return Math.max(0, end - position);
    },
  };
}

async function* packetsOf(input: PcmInput): AsyncGenerator<Float32Array> {
  const packet = new Float32Array(PACKET_FRAMES * input.channels);
  let filled = 0;
  for (let planes; (planes = await input.pull());) {
    for (let from = 0; from < planes[0].length;) {
      const to = Math.min(planes[0].length, from + PACKET_FRAMES - filled);
      pack(packet, PACKET_FRAMES, filled, planes, from, to);
      filled = (filled + to - from) % PACKET_FRAMES;
      from = to;
      if (filled === 0) yield packet;
    }
  }
  for (let row = 0; row < packet.length; row += PACKET_FRAMES) yield packet.subarray(row, row + filled);
}

function rawCodec({
  data,
  sampleFormat = ARRAY_FORMATS[(data as Int16Array)?.[Symbol.toStringTag]],
}: RawPcm): string {
  const codec = PCM_CODECS.find((name) => name === `pcm-${sampleFormat}` || name === `pcm-${sampleFormat}le`);
  return (
    codec ??
    refuse('the sampleFormat of raw PCM', sampleFormat, 'u8, s8, s16, s24, s32, f32, f64, alaw or mulaw')
  );
}

export async function openPcm(
  input: PcmInput | RawPcm | PlanarPcm,
  openData: (data: unknown) => Promise<InputBytes>,
): Promise<InputBytes> {
  if ('data' in input) {
    checkFormat(input);
    const format = rawPcmFormat(rawCodec(input), input);
    return { ...(await openData(input.data)), format };
  }
  if ('pull' in input) {
    const packets = packetsOf(input);
    const source = chunkSource(
      () => packets.next(),
      () => input.stop(),
    );
    return { ...guardSource(source), format: rawPcmFormat(PLANAR_PCM, input, PACKET_FRAMES) };
  }
  const planes = planesOf(input);
  const format = { sampleRate: input.sampleRate, channels: planes.length };
  checkFormat(format);
  return { ...guardSource(wholeSource(planes)), format: rawPcmFormat(PLANAR_PCM, format, PACKET_FRAMES) };
}
