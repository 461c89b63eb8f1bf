// Eight short windows: each has its own mask, and neighbours with like masks share their scalefactors.
import { sumOf } from '../../dsp/lanes';
import { log2x4 } from '../../dsp/logarithm';
import { SHORT_LINES } from '../tables/bands';
import { EIGHT_SHORT } from '../tables/windows';
import { transform } from './filterbank';
import { excite } from './hearing';
import { measureEnergies, productOf } from './slots';
import { Frame, Hearing, SPECTRUM_BYTES } from './state';

/** A window joins a group if the mean squared difference of their masks, in doublings, is below this. */
const GROUP_DISTANCE: f32 = 3.5;
/** A mask counts as at most this many times the one before it, but as at least this share of itself. */
const MOST_RISE: f32 = 5;
const LEAST_SHARE: f32 = 0.07;

const WINDOW_BYTES: usize = SHORT_LINES * 4;
/** Sixteen bands of one window of one channel. */
const ROW: usize = 64;
const WINDOWS = memory.data(2 * 4096, 16);
/** By window, then channel. */
const WEIGHTS = memory.data(8 * 2 * 64, 16);
const ENERGIES = memory.data(64, 16);
const HELD = memory.data(64, 16);
const GROUP_SUM = memory.data(2 * 64, 16);


@inline
function bandStart(hearing: Hearing, band: i32): usize {
  return (<usize>load<u16>(hearing.offsets + (band << 1))) << 2;
}

function weighWindows(hearing: Hearing, channel: i32, quiet: f32): void {
  for (let window = 0; window < 8; window++) {
    const lines = WINDOWS + channel * SPECTRUM_BYTES + window * WINDOW_BYTES;
    for (let band = 0; band < hearing.bands; band++) {
      store<f32>(
        ENERGIES + (band << 2),
        productOf(lines, lines, bandStart(hearing, band), bandStart(hearing, band + 1)),
      );
    }
    const weights = WEIGHTS + (window * 2 + channel) * ROW;
    excite(hearing, ENERGIES, quiet, weights);
    for (let at: usize = 0; at < ROW; at += 16) {
      // Masking outlasts its cause.
      const now = f32x4.pmax(v128.load(weights + at), f32x4.splat(1e-12));
      const before = window > 0 ? v128.load(HELD + at) : now;
      const held = f32x4.add(now, f32x4.mul(f32x4.sub(before, now), v128.load(hearing.decays + at)));
      v128.store(HELD + at, held);
      // A window's noise also reaches into the time before it, where less may mask it.
      const reached = f32x4.pmax(
        f32x4.mul(before, f32x4.splat(MOST_RISE)),
        f32x4.mul(now, f32x4.splat(LEAST_SHARE)),
      );
      const mask = f32x4.pmin(f32x4.pmax(now, held), reached);
      v128.store(
        weights + at,
        f32x4.pmax(f32x4.div(v128.load(hearing.sensitivities + at), mask), f32x4.splat(1e-30)),
      );
    }
  }
}

/** Returns scale_factor_grouping: a bit for each window that joins the one before it. */
function chooseGroups(channels: i32, bands: i32): u32 {
  let grouping: u32 = 0;
  let members: f32 = 0;
  const bytes = channels * ROW;
  for (let window = 0; window < 8; window++) {
    const weights = WEIGHTS + window * 2 * ROW;
    let distance = f32x4.splat(0);
    for (let at: usize = 0; at < <usize>bytes && members > 0; at += 16) {
      const change = f32x4.sub(
        log2x4(v128.load(weights + at)),
        f32x4.div(v128.load(GROUP_SUM + at), f32x4.splat(members)),
      );
      distance = f32x4.add(distance, f32x4.mul(change, change));
    }
    const joins =
      members > 0 && (sumOf(distance) * members) / (members + 1) < GROUP_DISTANCE * <f32>(channels * bands);
    grouping = (grouping << 1) | (<u32>joins);
    members = joins ? members + 1 : 1;
    for (let at: usize = 0; at < <usize>bytes; at += 16) {
      const level = log2x4(v128.load(weights + at));
      v128.store(GROUP_SUM + at, joins ? f32x4.add(v128.load(GROUP_SUM + at), level) : level);
    }
  }
  return grouping;
}

/** Lays windows `first` up to `last` out as the frame's next group: by band, then window. */
function addGroup(frame: Frame, channels: i32, hearing: Hearing, first: i32, last: i32): void {
  for (let band = 0, slot = frame.groups++ * frame.bands; band < frame.bands; band++, slot++) {
    const from = bandStart(hearing, band);
    const bytes = bandStart(hearing, band + 1) - from;
    store<usize>(frame.starts + (slot << 2), frame.startOf(slot) + bytes * (last - first), 4);
    for (let channel = 0; channel < channels; channel++) {
      let to = frame.block(channel).spectrum + frame.startOf(slot);
      let weight: f32 = 0;
      for (let window = first; window < last; window++) {
        const lines = WINDOWS + channel * SPECTRUM_BYTES + window * WINDOW_BYTES + from;
        for (let at: usize = 0; at < bytes; at += 16, to += 16) v128.store(to, v128.load(lines + at));
        weight += load<f32>(WEIGHTS + (window * 2 + channel) * ROW + (band << 2));
      }
      store<f32>(frame.block(channel).weights + (slot << 2), weight / <f32>(last - first));
    }
  }
}

/** Fills the frame's slots, spectra, weights and energies. Each channel's span is `rowBytes` after the last. */
export function analyseShort(
  frame: Frame,
  channels: i32,
  span: usize,
  rowBytes: usize,
  hearing: Hearing,
  quiet: f32,
): void {
  for (let channel = 0; channel < channels; channel++) {
    transform(span + channel * rowBytes, EIGHT_SHORT, WINDOWS + channel * SPECTRUM_BYTES);
    weighWindows(hearing, channel, quiet);
  }
  frame.bands = hearing.bands;
  frame.grouping = chooseGroups(channels, hearing.bands);
  frame.groups = 0;
  for (let first = 0, window = 1; window <= 8; window++) {
    if (window < 8 && (frame.grouping >> (7 - window)) & 1) continue;
    addGroup(frame, channels, hearing, first, window);
    first = window;
  }
  for (let channel = 0; channel < channels; channel++) measureEnergies(frame, frame.block(channel));
}
