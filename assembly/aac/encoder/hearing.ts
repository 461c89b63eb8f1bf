// The masking model. A band's energy passes the outer ear, spreads to its neighbours as it does along the
// cochlea, and masks what is a few decibels below that excitation.
import { exp2, fromDecibels, log2, power } from '../../dsp/logarithm';
import { SHORT_LINES } from '../tables/bands';
import { Hearing } from './state';

/** Young ears hear more of the top octave than the formula allows. */
const DEAFEST_DB: f32 = 40;
/** Masking falls by about this many dB a Bark upward, at moderate levels. */
const UPPER_SLOPE: f32 = 13;
/** A short window lasts an eighth of a frame, but pre-echo is worse than its share of the time. */
const SHORT_WINDOW_WEIGHT: f32 = 0.3;
/** How long masking outlasts its cause in the treble. In the bass it lasts longer. */
const MASKING_SECONDS: f32 = 0.008;

const ARRAY_BYTES: usize = 56 * 4;
export const HEARING_BYTES: usize = 64 + 9 * ARRAY_BYTES;

/** A full-scale sine is taken to play at 92 dB SPL. This is its power over its lines' energy, times lines². */
const PLAYBACK_LEVEL: f32 = 1.476;
const LOWER_SLOPE: f32 = 27;

const EXCITATION = memory.data(56 * 4, 16);
const FROM_BELOW = memory.data(56 * 4, 16);

/** Schroeder's Bark scale: 7 asinh(f / 650). */
function barkOf(hertz: f32): f32 {
  const x = hertz / 650;
  return 4.852 * log2(x + sqrt<f32>(x * x + 1));
}

/** The outer and middle ear in dB, after Terhardt's threshold in quiet. */
function earGain(kilohertz: f32): f32 {
  const resonance: f32 = 6.5 * exp2(-0.866 * (kilohertz - 3.3) * (kilohertz - 3.3));
  const treble = min<f32>(0.001 * power(kilohertz, 3.6), DEAFEST_DB);
  return resonance - 2.184 * power(kilohertz, -0.8) - treble;
}

/** Writes to `EXCITATION` the amplitudes that a unit in every band, or the given amplitudes, spread to. */
function spread(hearing: Hearing): void {
  const end = (<usize>hearing.bands) << 2;
  const widths = hearing.widths;
  let carried: f32 = 0;
  for (let at: usize = 0; at < end; at += 4) {
    carried *= load<f32>(hearing.upward + at);
    store<f32>(FROM_BELOW + at, carried);
    carried += load<f32>(EXCITATION + at) * load<f32>(widths + at);
  }
  carried = 0;
  for (let at = end; at > 0;) {
    at -= 4;
    carried =
      carried * load<f32>(hearing.downward + at) + load<f32>(EXCITATION + at) * load<f32>(widths + at);
    store<f32>(EXCITATION + at, carried + load<f32>(FROM_BELOW + at));
  }
}

/** Sets up `HEARING_BYTES` at `pointer` for the bands that start below `bandwidth`. */
export function createHearing(
  pointer: usize,
  offsets: usize,
  bands: i32,
  lines: i32,
  sampleRate: f32,
  bandwidth: f32,
): Hearing {
  const hearing = changetype<Hearing>(pointer);
  const lineHertz = sampleRate / <f32>(lines << 1);
  for (let array: usize = 0; array < 9; array++)
    store<usize>(pointer + offsetof<Hearing>('gains') + array * 4, pointer + 64 + array * ARRAY_BYTES);
  hearing.offsets = offsets;
  let previousBark: f32 = 0;
  for (let band = 0; band < bands; band++) {
    const low = <f32>load<u16>(offsets + band * 2) * lineHertz;
    const high = <f32>load<u16>(offsets + band * 2, 2) * lineHertz;
    if (band > 0 && low >= bandwidth) break;
    const centre = (low + high) / 2;
    const bark = barkOf(centre);
    const width = barkOf(high) - barkOf(low);
    const gain = (PLAYBACK_LEVEL * fromDecibels(earGain(max<f32>(centre, 60) / 1000))) / <f32>(lines * lines);
    const upperSlope = UPPER_SLOPE + 230 / centre + bark * 0.1;
    const margin = max<f32>(3, 0.25 * bark);
    const at = band << 2;
    store<f32>(hearing.gains + at, gain / width);
    store<f32>(hearing.floors + at, 4 * fromDecibels(1.456 * power(max<f32>(centre, 80) / 1000, -0.8)));
    store<f32>(hearing.widths + at, width);
    store<f32>(hearing.upward + at, fromDecibels((-upperSlope * (bark - previousBark)) / 2));
    if (band > 0)
      store<f32>(hearing.downward + at - 4, fromDecibels((-LOWER_SLOPE * (bark - previousBark)) / 2));
    store<f32>(
      hearing.sensitivities + at,
      gain * fromDecibels(margin) * (lines == SHORT_LINES ? SHORT_WINDOW_WEIGHT : 1),
    );
    store<f32>(
      hearing.decays + at,
      exp2((-1.4427 * <f32>SHORT_LINES) / sampleRate / (MASKING_SECONDS + 2.2 / centre)),
    );
    store<f32>(hearing.sharpness + at, 0.5 * min<f32>(1, centre / 1000));
    store<f32>(hearing.brightness + at, min<f32>(1, max<f32>(0, (centre - 2500) / 4000)));
    store<f32>(EXCITATION + at, 1);
    previousBark = bark;
    hearing.bands = band + 1;
  }
  // A flat spectrum should excite no more than itself.
  spread(hearing);
  for (let at = 0; at < hearing.bands << 2; at += 4) {
    const unit = load<f32>(EXCITATION + at);
    store<f32>(hearing.sensitivities + at, load<f32>(hearing.sensitivities + at) * unit * unit);
  }
  return hearing;
}

/** Writes each band's excitation, as a power, from its energy. `quiet` scales the ear's own noise. */
export function excite(hearing: Hearing, energies: usize, quiet: f32, excitation: usize): void {
  const end = (<usize>hearing.bands) << 2;
  for (let at: usize = 0; at < end; at += 16) {
    const heard = f32x4.mul(v128.load(energies + at), v128.load(hearing.gains + at));
    v128.store(
      EXCITATION + at,
      f32x4.sqrt(f32x4.add(heard, f32x4.mul(v128.load(hearing.floors + at), f32x4.splat(quiet)))),
    );
  }
  spread(hearing);
  for (let at: usize = 0; at < end; at += 16) {
    const amplitude = v128.load(EXCITATION + at);
    v128.store(excitation + at, f32x4.pmax(f32x4.mul(amplitude, amplitude), f32x4.splat(1e-12)));
  }
}
