// channel_pair_element and its joint coding, ISO/IEC 14496-3 §4.6.8.
import { SHORT_LINES } from '../tables/bands';
import { INTENSITY_BOOK, NOISE_BOOK } from '../tables/codebooks';
import { readChannelStream, readWindowInfo } from './channel-stream';
import { Channel, Decoder, ICS_INFO_BYTES, Status } from './state';

const MASK_PER_BAND: u32 = 1;
const MASK_ALL: u32 = 2;
const MS_USED = memory.data(128);


@inline
function joinBand(left: usize, right: usize, bytes: usize): void {
  for (const end = left + bytes; left < end; left += 16, right += 16) {
    const mid = v128.load(left);
    const side = v128.load(right);
    v128.store(left, f32x4.add(mid, side));
    v128.store(right, f32x4.sub(mid, side));
  }
}


@inline
function copyBand(left: usize, right: usize, bytes: usize, gain: f32): void {
  for (const end = left + bytes; left < end; left += 16, right += 16)
    v128.store(right, f32x4.mul(v128.load(left), f32x4.splat(gain)));
}

function applyStereo(left: Channel, right: Channel, mask: u32): void {
  for (let group = 0, slot = 0, first: usize = 0; group < right.groups; group++) {
    const last = first + right.windowsIn(group) * SHORT_LINES * 4;
    for (let band = 0; band < right.bands; band++, slot++) {
      const isMarked = mask == MASK_ALL || (mask == MASK_PER_BAND && load<u8>(MS_USED + slot) != 0);
      const book = <i32>load<u8>(right.books + slot);
      if (!isMarked && book <= NOISE_BOOK) continue;
      const leftBook = <i32>load<u8>(left.books + slot);
      let gain: f32 = 0;
      if (book > NOISE_BOOK) {
        gain = load<f32>(right.gains + (slot << 2));
        if ((book == INTENSITY_BOOK) == isMarked) gain = -gain;
      } else if (book == NOISE_BOOK && leftBook == NOISE_BOOK) {
        // Marked noise is the same in both channels, §4.6.13.3.
        gain = load<f32>(right.gains + (slot << 2)) / load<f32>(left.gains + (slot << 2));
      } else if (book == NOISE_BOOK || leftBook >= NOISE_BOOK) {
        continue;
      }
      const start = right.bandStart(band);
      const bytes = right.bandStart(band + 1) - start;
      for (let at = first + start; at < last + start; at += SHORT_LINES * 4) {
        if (gain == 0) joinBand(left.spectrum + at, right.spectrum + at, bytes);
        else copyBand(left.spectrum + at, right.spectrum + at, bytes, gain);
      }
    }
    first = last;
  }
}

export function readPair(decoder: Decoder, left: Channel, right: Channel): Status {
  const reader = decoder.reader;
  const commonWindow = reader.flag();
  let mask: u32 = 0;
  if (commonWindow) {
    const failure = readWindowInfo(reader, left, decoder.samplingIndex);
    if (failure) return failure;
    memory.copy(changetype<usize>(right), changetype<usize>(left), ICS_INFO_BYTES);
    mask = reader.read(2); // ms_mask_present
    if (mask > MASK_ALL) return Status.Damaged;
    for (let slot = 0; mask == MASK_PER_BAND && slot < left.groups * left.bands; slot++)
      store<u8>(MS_USED + slot, reader.read(1));
  }
  let status = readChannelStream(decoder, left, commonWindow);
  if (!status) status = readChannelStream(decoder, right, commonWindow);
  if (!status) applyStereo(left, right, mask);
  return status;
}
