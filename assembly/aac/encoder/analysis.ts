// The first pass over a segment: windows, spectra and masking thresholds for every frame of an element.
import { greatestOf } from '../../dsp/lanes';
import { exp2, exp2x4, log2, log2x4 } from '../../dsp/logarithm';
import { FRAME_LINES, SHORT_LINES, tnsBandLimit } from '../tables/bands';
import { Element } from '../tables/syntax';
import { EIGHT_SHORT, LONG_START, LONG_STOP, ONLY_LONG } from '../tables/windows';
import { Envelope, measureEnvelope } from './envelope';
import { transform } from './filterbank';
import { excite } from './hearing';
import { analyseShort } from './short-blocks';
import { describeSlots, measureEnergies } from './slots';
import { Block, Encoder, Hearing, LEAD, LOOKAHEAD, Part } from './state';
import { chooseStereo } from './stereo';
import { firstTnsBand, shapeNoise } from './tns';

/** The share of a long block's noise that falls in the previous frame's time, and how far that mask may differ. */
const PREVIOUS_SHARE: f32 = 0.2;
const LEAST_PREVIOUS: f32 = 0.4;
const MOST_PREVIOUS: f32 = 10;
/** TNS is tried only above this exposure: steady sound gains nothing by it. */
const TNS_EXPOSURE: f32 = 1.5;
/** The share of the exposure, in decibels, that TNS takes away. */
const TNS_EFFECT: f32 = 0.7;

const LFE_LINES: usize = 12;
const ENVELOPE = memory.data(offsetof<Envelope>(), 16);
const EXCITATION = memory.data(56 * 4, 16);
/** The previous long frame's, for each channel. */
const EARLIER = memory.data(2 * 56 * 4, 16);


@inline
export function stepsIn(frames: i32): i32 {
  return (LEAD + (frames - 1) * FRAME_LINES + LOOKAHEAD) / SHORT_LINES;
}

/** Where a frame's window starts in the envelopes. */
@inline
function windowSteps(encoder: Encoder, index: i32): usize {
  return encoder.envelopes + ((LEAD + (index - 1) * FRAME_LINES) / SHORT_LINES) * 16;
}

function weighLong(hearing: Hearing, block: Block, channel: i32, follows: bool, quiet: f32): void {
  excite(hearing, block.energies, quiet, EXCITATION);
  const earlier = EARLIER + channel * 56 * 4;
  for (let at = 0; at < hearing.bands << 2; at += 16) {
    const now = v128.load(EXCITATION + at);
    const before = follows ? v128.load(earlier + at) : now;
    v128.store(earlier + at, now);
    // Part of the noise falls in the previous frame's time, under its mask.
    const reached = f32x4.pmin(
      f32x4.pmax(before, f32x4.mul(now, f32x4.splat(LEAST_PREVIOUS))),
      f32x4.mul(now, f32x4.splat(MOST_PREVIOUS)),
    );
    const inverse = f32x4.add(
      f32x4.div(f32x4.splat(1 - PREVIOUS_SHARE), now),
      f32x4.div(f32x4.splat(PREVIOUS_SHARE), reached),
    );
    v128.store(block.weights + at, f32x4.mul(v128.load(hearing.sensitivities + at), inverse));
  }
}

/** Raises the weights by the logarithms of the exposure in the middle and at the top of the spectrum. */
function expose(hearing: Hearing, block: Block, middle: f32, top: f32): void {
  for (let at = 0; at < hearing.bands << 2; at += 16) {
    const exposure = f32x4.add(
      f32x4.splat(middle),
      f32x4.mul(f32x4.splat(top - middle), v128.load(hearing.brightness + at)),
    );
    v128.store(
      block.weights + at,
      f32x4.mul(
        v128.load(block.weights + at),
        exp2x4(f32x4.mul(exposure, v128.load(hearing.sharpness + at))),
      ),
    );
  }
}

function analyseLong(encoder: Encoder, part: Part, index: i32, span: usize, quiet: f32): void {
  const hearing = encoder.long;
  const frame = part.frame(index);
  frame.groups = 1;
  frame.bands = hearing.bands;
  for (let band = 0; band <= hearing.bands; band++)
    store<u32>(frame.starts + (band << 2), (<u32>load<u16>(hearing.offsets + (band << 1))) << 2);
  for (let channel = 0; channel < part.channels; channel++) {
    const block = frame.block(channel);
    transform(span + channel * encoder.rowBytes, frame.sequence, block.spectrum);
    measureEnergies(frame, block);
    weighLong(hearing, block, channel, index > 0 && frame.sequence != LONG_STOP, quiet);
  }
  if (part.element == Element.LowFrequency) {
    while (frame.bands > 1 && frame.startOf(frame.bands) > LFE_LINES * 4) frame.bands--;
    return;
  }
  const envelope = changetype<Envelope>(ENVELOPE);
  envelope.moveTo(windowSteps(encoder, index));
  const exposure = envelope.exposure(frame.sequence);
  const gain = greatestOf(exposure) > TNS_EXPOSURE ? shapeNoise(encoder, frame, part.channels) : <f32>1;
  let levels = log2x4(exposure);
  for (let channel = 0; channel < part.channels; channel++) {
    const block = frame.block(channel);
    expose(hearing, block, f32x4.extract_lane(levels, 0), f32x4.extract_lane(levels, 1));
    if (gain > 1) {
      // The decoder's filter amplifies the noise by the prediction gain, but moves it to where it is masked.
      const hidden = min<f32>(
        log2(gain),
        (f32x4.extract_lane(levels, 0) + f32x4.extract_lane(levels, 1)) / 2,
      );
      const factor = exp2(log2(gain) - TNS_EFFECT * hidden);
      const last = min(frame.bands, tnsBandLimit(encoder.samplingIndex, false));
      for (let at = block.weights + firstTnsBand(encoder) * 4; at < block.weights + last * 4; at += 4)
        store<f32>(at, load<f32>(at) * factor);
      measureEnergies(frame, block);
    }
    levels = v128.shuffle<f64>(levels, levels, 1, 1);
  }
}

function hasAttack(encoder: Encoder, part: Part, index: i32): bool {
  if (part.element == Element.LowFrequency) return false;
  const envelope = changetype<Envelope>(ENVELOPE);
  envelope.moveTo(windowSteps(encoder, index));
  return envelope.hasAttack();
}

function analyseFrame(encoder: Encoder, part: Part, index: i32, quiet: f32): void {
  const frame = part.frame(index);
  const span = encoder.row(part.row) + (LEAD + index * FRAME_LINES - FRAME_LINES / 2) * 4;
  frame.tnsOrder = 0;
  if (frame.sequence == EIGHT_SHORT)
    analyseShort(frame, part.channels, span, encoder.rowBytes, encoder.short, quiet);
  else analyseLong(encoder, part, index, span, quiet);
  if (part.channels == 2) chooseStereo(frame, exp2(encoder.usualPrice));
  for (let channel = 0; channel < part.channels; channel++) describeSlots(frame, frame.block(channel));
}

/** `quiet` scales the threshold in quiet. */
export function analyse(encoder: Encoder, part: Part, frames: i32, quiet: f32): void {
  memory.fill(encoder.envelopes, 0, stepsIn(frames) * 16);
  for (let channel = 0; channel < part.channels; channel++)
    measureEnvelope(encoder.row(part.row + channel), stepsIn(frames), encoder.envelopes + channel * 8);
  changetype<Envelope>(ENVELOPE).configure(encoder.sampleRate);
  let before = hasAttack(encoder, part, -1);
  let now = hasAttack(encoder, part, 0);
  for (let index = 0; index < frames; index++) {
    const after = hasAttack(encoder, part, index + 1);
    // AAC-LC has no window that is steep on both sides.
    part.frame(index).sequence =
      now || (before && after) ? EIGHT_SHORT : after ? LONG_START : before ? LONG_STOP : ONLY_LONG;
    analyseFrame(encoder, part, index, quiet);
    before = now;
    now = after;
  }
}
