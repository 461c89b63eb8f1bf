// Four-bit ADPCM: IMA's, as WAV and as QuickTime pack it, and Microsoft's.
export { allocate, free } from './heap';

/** src/codecs/adpcm/decoder.ts knows these numbers. */
const enum Kind {
  ImaWav,
  ImaQuickTime,
  Microsoft,
}

const IMA_STEPS = memory.data<u16>([
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97,
  107, 118, 130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724,
  796, 876, 963, 1060, 1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026,
  4428, 4871, 5358, 5894, 6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500,
  20350, 22385, 24623, 27086, 29794, 32767,
]);
const LAST_STEP = 88;
const MICROSOFT_ADAPTATION = memory.data<u16>([
  230, 230, 230, 230, 307, 409, 512, 614, 768, 614, 512, 409, 307, 230, 230, 230,
]);
const QUICKTIME_BLOCK = 34;

/** A decoder's state: the kind, a count of Microsoft's coefficient pairs, 256 such pairs, then two `i32` a channel. */
const PAIRS_AT = 8;
const CHANNELS_AT = PAIRS_AT + 256 * 4;


@inline
function clip(sample: i32): i32 {
  return min(max(sample, -32768), 32767);
}


@inline
function put(row: usize, index: i32, sample: i32): void {
  store<f32>(row + index * 4, <f32>sample / 32768);
}

/** Decodes `count` samples. The bytes come in runs of `run`, `stride` apart. `state` has a sample and a step index. */
function expandIma(state: usize, data: usize, run: i32, stride: i32, count: i32, row: usize): void {
  let sample = load<i32>(state);
  let index = load<i32>(state, 4);
  for (let n = 0; n < count; n++) {
    const nibble =
      ((<i32>load<u8>(data + ((n >> 1) / run) * stride + ((n >> 1) % run))) >> ((n & 1) << 2)) & 15;
    const step = <i32>load<u16>(IMA_STEPS + index * 2);
    // A change is (magnitude + ½) × step ÷ 4. QuickTime's writers round each term of that, and WAV's the whole.
    const terms =
      (step >> 3) + (nibble & 4 ? step : 0) + (nibble & 2 ? step >> 1 : 0) + (nibble & 1 ? step >> 2 : 0);
    const change = stride == 0 ? terms : ((((nibble & 7) << 1) + 1) * step) >> 3;
    sample = clip(nibble & 8 ? sample - change : sample + change);
    index = min(max(index + (nibble & 4 ? ((nibble & 3) + 1) << 1 : -1), 0), LAST_STEP);
    put(row, n, sample);
  }
  store<i32>(state, sample);
  store<i32>(state, index, 4);
}

function decodeImaWav(state: usize, block: usize, channel: i32, channels: i32, count: i32, row: usize): bool {
  const header = block + channel * 4;
  if (<i32>load<u8>(header, 2) > LAST_STEP) return false;
  store<i32>(state, load<i16>(header));
  store<i32>(state, load<u8>(header, 2), 4);
  put(row, 0, load<i16>(header));
  expandIma(state, header + channels * 4, 4, channels * 4, count - 1, row + 4);
  return true;
}

function decodeImaQuickTime(state: usize, block: usize, count: i32, row: usize): bool {
  const header = <i32>(<i16>bswap(load<u16>(block)));
  if ((header & 0x7f) > LAST_STEP) return false;
  // The header has only the top nine bits of the sample, so the running one is kept if it agrees.
  if (load<i32>(state, 4) != (header & 0x7f) || abs(load<i32>(state) - (header & ~0x7f)) > 0x7f)
    store<i32>(state, header & ~0x7f);
  store<i32>(state, header & 0x7f, 4);
  expandIma(state, block + 2, 32, 0, count, row);
  return true;
}

function decodeMicrosoft(
  decoder: usize,
  block: usize,
  channel: i32,
  channels: i32,
  count: i32,
  row: usize,
): bool {
  const pair = <i32>load<u8>(block + channel);
  if (pair >= load<i32>(decoder, 4)) return false;
  const fields = block + channels + channel * 2;
  let step = <i32>load<i16>(fields);
  let last = <i32>load<i16>(fields + channels * 2);
  let earlier = <i32>load<i16>(fields + channels * 4);
  put(row, 0, earlier);
  put(row, 1, last);
  for (let n = 2, place = channel; n < count; n++, place += channels) {
    const nibble = ((<i32>load<u8>(block + 7 * channels + (place >> 1))) >> (place & 1 ? 0 : 4)) & 15;
    const predicted =
      (last * load<i16>(decoder + pair * 4, PAIRS_AT) +
        earlier * load<i16>(decoder + pair * 4, PAIRS_AT + 2)) /
      256;
    earlier = last;
    last = clip(predicted + ((nibble << 28) >> 28) * step);
    step = min(max((step * <i32>load<u16>(MICROSOFT_ADAPTATION + nibble * 2)) >> 8, 16), 1 << 21);
    put(row, n, last);
  }
  return true;
}

/** As `decodePackets` of flac-decoder.ts, with a decoder's state in place of the bit depth. A packet is one block. */
export function decodePackets(
  data: usize,
  offsets: usize,
  sizes: usize,
  lengths: usize,
  count: i32,
  _scratch: usize,
  channels: i32,
  decoder: usize,
  rows: usize,
  stride: usize,
): i32 {
  const kind = load<i32>(decoder);
  let damaged = 0;
  for (let at = 0; at < count * 4; at += 4) {
    const block = data + load<u32>(offsets + at);
    const share = load<i32>(sizes + at) / channels;
    const length = load<i32>(lengths + at);
    const held =
      kind == Kind.ImaWav
        ? 1 + 8 * ((share >> 2) - 1)
        : kind == Kind.Microsoft
          ? 2 * (share - 6) + 1
          : share < QUICKTIME_BLOCK
            ? 0
            : 64;
    let isWhole = length <= held;
    for (let channel = 0; channel < channels && isWhole; channel++) {
      const state = decoder + CHANNELS_AT + channel * 8;
      const row = rows + channel * stride;
      if (kind == Kind.ImaWav) isWhole = decodeImaWav(state, block, channel, channels, length, row);
      else if (kind == Kind.Microsoft)
        isWhole = decodeMicrosoft(decoder, block, channel, channels, length, row);
      else isWhole = decodeImaQuickTime(state, block + channel * QUICKTIME_BLOCK, length, row);
    }
    for (let channel = 0; !isWhole && channel < channels; channel++)
      memory.fill(rows + channel * stride, 0, length * 4);
    damaged += <i32>!isWhole;
    rows += length * 4;
  }
  return damaged;
}
