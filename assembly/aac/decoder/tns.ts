// Temporal noise shaping, ISO/IEC 14496-3 §4.6.9.
import { BitReader } from '../../bits/reader';
import { longBandCount, SHORT_LINES, shortBandCount, tnsBandLimit } from '../tables/bands';
import { MAX_TNS_ORDER, reflectionOf, stepUp } from '../tables/tns';
import { EIGHT_SHORT } from '../tables/windows';
import { Channel, FILTER_BYTES, Status, TnsFilter } from './state';

/** tns_data. */
export function readTns(reader: BitReader, channel: Channel, samplingIndex: i32): Status {
  const isShort = channel.sequence == EIGHT_SHORT;
  const limit = min(tnsBandLimit(samplingIndex, isShort), channel.bands);
  const windows = isShort ? 8 : 1;
  for (let window = 0; window < windows; window++) {
    let count = reader.read(isShort ? 1 : 2);
    const fine = count ? <i32>reader.read(1) : 0; // coef_res
    let bottom = isShort ? shortBandCount(samplingIndex) : longBandCount(samplingIndex);
    for (; count > 0; count--) {
      const top = bottom;
      bottom = max(top - <i32>reader.read(isShort ? 4 : 6), 0);
      const order = <i32>reader.read(isShort ? 3 : 5);
      if (order > MAX_TNS_ORDER) return Status.Prediction;
      if (order == 0) continue;
      const taps = channel.filters + channel.filterCount++ * FILTER_BYTES;
      const filter = changetype<TnsFilter>(taps);
      const start = <i32>(channel.bandStart(min(bottom, limit)) >> 2);
      filter.firstLine = window * SHORT_LINES + start;
      filter.lines = <i32>(channel.bandStart(min(top, limit)) >> 2) - start;
      filter.downward = reader.flag();
      const width = 3 + fine - <i32>reader.read(1); // coef_compress
      for (let tap = 0; tap < MAX_TNS_ORDER; tap++) {
        if (tap < order)
          stepUp(taps, tap, reflectionOf(((<i32>reader.read(width)) << (32 - width)) >> (32 - width), fine));
        else store<f32>(taps + (tap << 2), 0);
      }
    }
  }
  return Status.Decoded;
}

/** Runs each all-pole filter along its lines, in transposed form. */
export function applyTns(channel: Channel): void {
  const zero = f32x4.splat(0);
  for (let index = 0; index < channel.filterCount; index++) {
    const taps = channel.filters + index * FILTER_BYTES;
    const filter = changetype<TnsFilter>(taps);
    const step: isize = filter.downward ? -4 : 4;
    let at = channel.spectrum + ((filter.firstLine + (filter.downward ? filter.lines - 1 : 0)) << 2);
    let near = zero;
    let middle = zero;
    let far = zero;
    for (let left = filter.lines; left > 0; left--, at += step) {
      const difference = f32x4.sub(v128.load32_zero(at), near);
      v128.store32_lane(at, difference, 0);
      const line = v128.shuffle<f32>(difference, difference, 0, 0, 0, 0);
      near = f32x4.add(v128.shuffle<f32>(near, middle, 1, 2, 3, 4), f32x4.mul(line, v128.load(taps)));
      middle = f32x4.add(v128.shuffle<f32>(middle, far, 1, 2, 3, 4), f32x4.mul(line, v128.load(taps, 16)));
      far = f32x4.add(v128.shuffle<f32>(far, zero, 1, 2, 3, 4), f32x4.mul(line, v128.load(taps, 32)));
    }
  }
}
