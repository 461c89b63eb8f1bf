/** An MPEG audio frame's header, ISO/IEC 11172-3 §2.4.1.3 and 13818-3. */
export interface MpegHeader {
  readonly codec: string;
  readonly sampleRate: number;
  readonly channels: number;
  readonly samples: number;
  /** The frame's bytes; 0 in free format. */
  readonly size: number;
  /** Where a layer III frame's side information ends, if it has no CRC. */
  readonly sideInfoEnd: number;
}

/** Samples by which a layer III decoder lags. Gapless headers leave it out. */
export const MP3_DECODER_DELAY = 529;

/** In kb/s by bitrate_index, for layers II and III of MPEG-2, then for each layer of MPEG-1. */
const BITRATES = [
  [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
  [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
const MPEG2_LAYER1_BITRATES = [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256];

/** The bitrates that MP3 has at a sample rate, in kb/s. */
export const mp3Bitrates = (sampleRate: number): number[] => BITRATES[sampleRate >= 32000 ? 3 : 0].slice(1);

export function parseMpegHeader(bytes: ArrayLike<number>, at = 0): MpegHeader | undefined {
  if (bytes[at] !== 0xff || !(bytes[at + 1] >= 0xe0) || at + 4 > bytes.length) return undefined;
  const version = (bytes[at + 1] >> 3) & 3;
  const layer = 4 - ((bytes[at + 1] >> 1) & 3);
  const isMpeg1 = version === 3;
  const bitrate = (isMpeg1 ? BITRATES[layer] : layer === 1 ? MPEG2_LAYER1_BITRATES : BITRATES[0])?.[
    bytes[at + 2] >> 4
  ];
  const sampleRate = [44100, 48000, 32000][(bytes[at + 2] >> 2) & 3] / [4, NaN, 2, 1][version];
  if (layer === 4 || bitrate === undefined || !sampleRate) return undefined;
  const samples = layer === 1 ? 384 : layer === 3 && !isMpeg1 ? 576 : 1152;
  const slot = layer === 1 ? 4 : 1;
  const size =
    bitrate &&
    (Math.floor((samples * 125 * bitrate) / sampleRate / slot) + ((bytes[at + 2] >> 1) & 1)) * slot;
  const channels = bytes[at + 3] >> 6 === 3 ? 1 : 2;
  return {
    codec: `mp${layer}`,
    sampleRate,
    channels,
    samples,
    size,
    sideInfoEnd: 4 + (isMpeg1 ? [17, 32] : [9, 17])[channels - 1],
  };
}

/** A frame of silence like the one at `at`, of the smallest size that holds `bytes`. */
export function silentMpegFrame(like: Uint8Array, at: number, bytes = 48): Uint8Array {
  // No CRC, and no padding.
  const header = [0xff, like[at + 1] | 1, 0x10 | (like[at + 2] & 0x0c), like[at + 3] & 0xcf];
  while (header[2] < 0xe0 && parseMpegHeader(header)!.size < bytes) header[2] += 0x10;
  const frame = new Uint8Array(parseMpegHeader(header)!.size);
  frame.set(header);
  return frame;
}
