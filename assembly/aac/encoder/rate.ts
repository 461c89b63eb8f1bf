// Rate control. All of a segment's frames share one reservoir, and one price for a bit, so that hard frames take
// what easy ones leave and the noise stays level. A model of each frame's bits finds the price. Frames are then
// written in a scattered order, so that the first few already tell how far off the model is.
import { copyWritten } from '../../bits/writer';
import { sumOf } from '../../dsp/lanes';
import { exp2, log2x4 } from '../../dsp/logarithm';
import { OVERSHOOT_BYTES, writePacket } from './packet';
import { Encoder } from './state';

/** Real bits over modelled ones. */
const USUAL_CORRECTION: f32 = 1.16;

/** Prices, as logarithms: from far below any noise floor to where nothing is coded. */
const LOWEST_PRICE: f32 = -36;
const HIGHEST_PRICE: f32 = 16;
const CHANNEL_OVERHEAD_BITS: f32 = 30;
const MOST_PASSES = 5;

const SCRATCH = memory.data(8 * 768 + OVERSHOOT_BYTES, 16) + 8 * 768 + OVERSHOOT_BYTES;

let totalBits: f32 = 0;
/** Bits saved by doubling the price. */
let totalSlope: f32 = 0;

function estimateFrame(encoder: Encoder, index: i32, scale: f32, correction: f32): void {
  let bits: f32 = 0;
  let slope: f32 = 0;
  for (let number = 0; number < encoder.partCount; number++) {
    const part = encoder.part(number);
    const frame = part.frame(index);
    let logarithms = f32x4.splat(0);
    let slopes = logarithms;
    for (let channel = 0; channel < part.channels; channel++) {
      const block = frame.block(channel);
      for (let at = 0; at < frame.slots << 2; at += 16) {
        const ratio = f32x4.mul(v128.load(block.levels + at), f32x4.splat(scale));
        const more = f32x4.add(f32x4.mul(ratio, ratio), f32x4.splat(1));
        const lines = v128.load(block.activeLines + at);
        logarithms = f32x4.add(logarithms, f32x4.mul(lines, log2x4(more)));
        slopes = f32x4.add(slopes, f32x4.sub(lines, f32x4.div(lines, more)));
      }
    }
    const wanted = correction * (sumOf(logarithms) / 4 + CHANNEL_OVERHEAD_BITS * <f32>part.channels);
    const limit = <f32>(encoder.channelLimit * part.channels);
    bits += min(wanted, limit);
    slope += wanted < limit ? (correction * sumOf(slopes)) / 2 : 0;
  }
  store<f32>(encoder.estimates + index * 8, bits);
  store<f32>(encoder.estimates + index * 8, slope, 4);
  totalBits += bits;
  totalSlope += slope;
}

/** The price at which the model, times `correction`, meets the budget. Leaves its estimates for that price. */
function solve(encoder: Encoder, frames: i32, budget: f32, correction: f32, guess: f32): f32 {
  let low = LOWEST_PRICE;
  let high = HIGHEST_PRICE;
  let logPrice = guess;
  while (true) {
    totalBits = totalSlope = 0;
    const scale = exp2(1 - logPrice);
    for (let index = 0; index < frames; index++) estimateFrame(encoder, index, scale, correction);
    if (totalBits > budget) low = logPrice;
    else high = logPrice;
    const step = (totalBits - budget) / (totalSlope + 1);
    if (abs(step) < 0.1 || high - low < 0.1) break;
    // Newton's step, unless it leaves the bracket.
    logPrice =
      logPrice + step > low + 0.02 && logPrice + step < high - 0.02 ? logPrice + step : (low + high) / 2;
  }
  return logPrice;
}

function encodeFrame(encoder: Encoder, index: i32, logPrice: f32): f32 {
  const bytes = writePacket(encoder, index, logPrice, SCRATCH);
  copyWritten(SCRATCH, bytes, encoder.packets + index * encoder.packetBytes);
  store<u32>(encoder.output + index * 4, bytes);
  return <f32>(bytes << 3);
}

function commonDivisor(a: i32, b: i32): i32 {
  return b == 0 ? a : commonDivisor(b, a % b);
}

/** A stride near the golden section of `frames` that visits each once. */
function scatter(frames: i32): i32 {
  let stride = <i32>(<f32>frames * 0.382) + 1;
  while (commonDivisor(frames, stride) > 1) stride++;
  return stride;
}

export function encodeAtPrice(encoder: Encoder, frames: i32, logPrice: f32): void {
  for (let index = 0; index < frames; index++) encodeFrame(encoder, index, logPrice);
}

/** Writes every frame, in about `budget` bits in all. */
export function encodeToBudget(encoder: Encoder, frames: i32, budget: f32): void {
  const stride = scatter(frames);
  let correction: f32 = USUAL_CORRECTION;
  let logPrice = encoder.usualPrice;
  for (let pass = 1; ; pass++) {
    logPrice = solve(encoder, frames, budget, correction, logPrice);
    const mayRetry = pass < MOST_PASSES && logPrice > LOWEST_PRICE + 1 && logPrice < HIGHEST_PRICE - 1;
    // A little made-up history and future keep the first and last frames from swinging.
    const prior = (totalBits * 2) / <f32>frames;
    const damping = min<f32>(2, <f32>frames / 16) * (totalSlope / <f32>frames) + 1;
    let spent: f32 = 0;
    let foreseen: f32 = 0;
    let done = 0;
    for (let index = 0; done < frames; done++, index = (index + stride) % frames) {
      const error = (spent + prior) / (foreseen + prior);
      const shift = (spent + error * totalBits - budget) / (error * totalSlope + damping);
      if (mayRetry && done >= 4 && done < frames / 4 && abs(shift) > 0.5) break;
      const bounded = min<f32>(max<f32>(shift, -2), 2);
      const bits = load<f32>(encoder.estimates + index * 8);
      const slope = load<f32>(encoder.estimates + index * 8, 4);
      spent += encodeFrame(encoder, index, logPrice + bounded);
      foreseen += max<f32>(bits - slope * bounded, bits / 4);
      totalBits -= bits;
      totalSlope = max<f32>(totalSlope - slope, 0);
    }
    if (done == frames && (!mayRetry || abs(spent - budget) < 0.015 * budget)) return;
    correction *= spent / foreseen;
  }
}
