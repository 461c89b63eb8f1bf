// Temporal noise shaping, ISO/IEC 14496-3 §4.6.9. Predicting each line from those below it makes a long block's
// noise follow the sound's envelope in time, so that it hides under attacks and pitch pulses.
import { BitWriter } from '../../bits/writer';
import { longBandCount, tnsBandLimit } from '../tables/bands';
import { reflectionOf, stepUp } from '../tables/tns';
import { productOf } from './slots';
import { Encoder, Frame } from './state';

const LOWEST_HERTZ: f32 = 1300;
/** Smooths the envelope that the filter follows. */
const LAG_WINDOW: f32 = 0.004;
const LEAST_GAIN: f32 = 1.3;

const ORDER = 8;
/** Lines under the filter, after zeros for its history. */
const LINES = memory.data(64 + 4096, 16) + 64;
const CORRELATIONS = memory.data(16 * 4, 16);
const TAPS = memory.data(16 * 4, 16);

/** The first band that is filtered. */
export function firstTnsBand(encoder: Encoder): i32 {
  const line = <i32>((LOWEST_HERTZ * 2048) / encoder.sampleRate);
  let band = 0;
  while (<i32>load<u16>(encoder.long.offsets + band * 2) < min(line, 128)) band++;
  return band;
}

/** Sums the channels' autocorrelations, with each band at one level, so that none decides alone. */
function correlate(frame: Frame, channels: i32, first: i32, last: i32): void {
  memory.fill(CORRELATIONS, 0, 64);
  const origin = frame.startOf(first);
  const bytes = frame.startOf(last) - origin;
  for (let channel = 0; channel < channels; channel++) {
    const block = frame.block(channel);
    for (let band = first; band < last; band++) {
      const scale = f32x4.splat(
        sqrt<f32>(load<f32>(block.weights + band * 4) * <f32>(frame.startOf(band + 1) - frame.startOf(band))),
      );
      for (let at = frame.startOf(band); at < frame.startOf(band + 1); at += 16) {
        v128.store(LINES + at - origin, f32x4.mul(v128.load(block.spectrum + at), scale));
      }
    }
    for (let lag = 0; lag <= ORDER; lag++) {
      store<f32>(
        CORRELATIONS + lag * 4,
        load<f32>(CORRELATIONS + lag * 4) + productOf(LINES, LINES - lag * 4, 0, bytes),
      );
    }
  }
}

function nearestReflection(reflection: f32): i32 {
  let index = -8;
  while (index < 7 && reflection * 2 > reflectionOf(index, 1) + reflectionOf(index + 1, 1)) index++;
  return index;
}

/** Levinson-Durbin, quantising as it goes. Leaves the filter in `TAPS` and the frame; returns its prediction gain. */
function design(frame: Frame): f32 {
  const energy = load<f32>(CORRELATIONS) + 1e-9;
  let error = energy;
  let coefficients: u64 = 0;
  for (let lag = 1; lag <= ORDER; lag++) {
    store<f32>(
      CORRELATIONS + lag * 4,
      load<f32>(CORRELATIONS + lag * 4) / (1 + LAG_WINDOW * <f32>(lag * lag)),
    );
  }
  for (let order = 0; order < ORDER; order++) {
    let sum = load<f32>(CORRELATIONS + order * 4, 4);
    for (let tap = 0; tap < order; tap++)
      sum += load<f32>(TAPS + tap * 4) * load<f32>(CORRELATIONS + (order - tap) * 4);
    const ideal = min<f32>(max<f32>(-sum / error, -0.9), 0.9);
    const index = nearestReflection(ideal);
    const reflection = reflectionOf(index, 1);
    stepUp(TAPS, order, reflection);
    error *= 1 - reflection * (2 * ideal - reflection);
    coefficients = (coefficients << 4) | (index & 15);
    if (index != 0) {
      frame.tnsOrder = order + 1;
      frame.tnsCoefficients = coefficients;
    }
  }
  return energy / error;
}

function filter(lines: usize, bytes: usize, order: i32): void {
  memory.copy(LINES, lines, bytes);
  for (let at: usize = 0; at < bytes; at += 16) {
    let sum = v128.load(LINES + at);
    for (let tap = 0; tap < order; tap++)
      sum = f32x4.add(sum, f32x4.mul(v128.load32_splat(TAPS + tap * 4), v128.load(LINES + at - 4 - tap * 4)));
    v128.store(lines + at, sum);
  }
}

/** Filters a long frame's channels alike, if that gains enough. Returns the prediction gain, else 1. */
export function shapeNoise(encoder: Encoder, frame: Frame, channels: i32): f32 {
  const first = firstTnsBand(encoder);
  const last = min(frame.bands, tnsBandLimit(encoder.samplingIndex, false));
  if (last <= first) return 1;
  correlate(frame, channels, first, last);
  const gain = design(frame);
  if (gain < LEAST_GAIN) frame.tnsOrder = 0;
  if (frame.tnsOrder == 0) return 1;
  for (let channel = 0; channel < channels; channel++) {
    filter(
      frame.block(channel).spectrum + frame.startOf(first),
      frame.startOf(last) - frame.startOf(first),
      frame.tnsOrder,
    );
  }
  return gain;
}

/** tns_data_present and tns_data. */
export function writeTns(writer: BitWriter, encoder: Encoder, frame: Frame): void {
  writer.write(<u32>(frame.tnsOrder > 0), 1);
  if (frame.tnsOrder == 0) return;
  writer.write(1, 2); // n_filt
  writer.write(1, 1); // coef_res: four bits
  writer.write(longBandCount(encoder.samplingIndex) - firstTnsBand(encoder), 6);
  writer.write(frame.tnsOrder, 5);
  writer.write(0, 2); // direction: upward; coef_compress
  writer.write(frame.tnsCoefficients, 4 * frame.tnsOrder);
}
