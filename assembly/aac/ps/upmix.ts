// Makes two channels of one, ISO/IEC 14496-3 §8.6.4.6.4: each band mixes with its decorrelated twin, through a
// matrix that glides from one envelope's to the next's.
import { add, mul, productIm, productRe } from '../../dsp/complex';
import { SbrChannel, SLOT, SLOTS_IN_FRAME } from '../sbr/state';
import { hybridBands, parameterBandOf } from './bands';
import { decorrelate } from './decorrelator';
import { loadHistory, merge, split } from './hybrid';
import { remapMatrices, updateMatrices } from './matrices';
import { BAND_ROW, DECORRELATOR_BYTES, HYBRID_SLOT, PARAMETER_ROW, Stereo } from './state';

/** Eight rows each, in the order of `Stereo.matrix`: the matrices now, and their change a slot. */
const CURRENT = memory.data(2 * 8 * 384, 16);
const STEPS = CURRENT + 8 * BAND_ROW;
const TWIN = memory.data(3 * 768, 16);
const MIXED = TWIN + HYBRID_SLOT;

/** Spreads the parameter bands' matrices over the hybrid bands. Those at negative frequencies turn the other way. */
function spreadMatrices(stereo: Stereo, rows: usize): void {
  for (let band = 0; band < hybridBands(stereo.isFine); band++) {
    const matrix = stereo.matrix(parameterBandOf(stereo.isFine, band));
    const isMirrored = stereo.isFine ? band >= 9 && band <= 13 : band <= 1;
    for (let entry = 0; entry < 8; entry++) {
      const value = load<f32>(matrix + entry * 4);
      store<f32>(rows + entry * BAND_ROW + band * 4, isMirrored && entry >= 4 ? -value : value);
    }
  }
}


@inline
function glide(entry: usize): v128 {
  const value = add(v128.load(CURRENT + entry), v128.load(STEPS + entry));
  v128.store(CURRENT + entry, value);
  return value;
}

function mix(source: usize, bands: i32): void {
  for (let at = 0; at < bands * 4; at += 16) {
    const re = v128.load(source + at);
    const im = v128.load(source + at, BAND_ROW);
    const twinRe = v128.load(TWIN + at);
    const twinIm = v128.load(TWIN + at, BAND_ROW);
    for (let side = 0; side < 2; side++) {
      const entry = side * BAND_ROW + at;
      const directRe = glide(entry);
      const diffuseRe = glide(entry + 2 * BAND_ROW);
      const directIm = glide(entry + 4 * BAND_ROW);
      const diffuseIm = glide(entry + 6 * BAND_ROW);
      const to = MIXED + side * HYBRID_SLOT + at;
      v128.store(
        to,
        add(productRe(re, im, directRe, directIm), productRe(twinRe, twinIm, diffuseRe, diffuseIm)),
      );
      v128.store(
        to,
        add(productIm(re, im, directRe, directIm), productIm(twinRe, twinIm, diffuseRe, diffuseIm)),
        BAND_ROW,
      );
    }
  }
}

/** Replaces the channel's slots with the left channel, and writes the right to `stereo.right`. */
export function upmix(stereo: Stereo, channel: SbrChannel): void {
  if (stereo.isFine != stereo.wasFine) {
    remapMatrices(stereo);
    memory.fill(stereo.detector, 0, DECORRELATOR_BYTES);
    stereo.wasFine = stereo.isFine;
  }
  loadHistory(stereo, channel);
  const count = stereo.envelopes;
  // After the last envelope that was sent, its parameters hold to the end of the frame.
  for (let envelope = 0, slot = 0; slot < SLOTS_IN_FRAME || envelope < count; envelope++) {
    const end = envelope < count ? stereo.endOf(envelope) : SLOTS_IN_FRAME;
    spreadMatrices(stereo, CURRENT);
    updateMatrices(stereo, min(envelope, count - 1));
    spreadMatrices(stereo, STEPS);
    const share = f32x4.splat(<f32>1 / <f32>max(1, end - slot));
    for (let at: usize = 0; at < 8 * BAND_ROW; at += 16)
      v128.store(STEPS + at, mul(f32x4.sub(v128.load(STEPS + at), v128.load(CURRENT + at)), share));
    for (; slot < end; slot++, stereo.time++) {
      split(stereo, slot, channel.high(slot), stereo.delayed(0));
      decorrelate(stereo, TWIN);
      mix(stereo.delayed(0), hybridBands(stereo.isFine));
      merge(stereo.isFine, MIXED, channel.high(slot));
      merge(stereo.isFine, MIXED + HYBRID_SLOT, stereo.right + slot * SLOT);
    }
  }
  memory.copy(stereo.parameters(0, -1), stereo.parameters(0, count - 1), 4 * PARAMETER_ROW);
  stereo.envelopes = 0;
}
