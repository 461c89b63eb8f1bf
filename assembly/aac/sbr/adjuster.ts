// The HF adjuster, ISO/IEC 14496-3 §4.6.18.7: gains, noise and sinusoids give the copied bands their envelope.
import { add, mul } from '../../dsp/complex';
import { quarterPower } from '../tables/syntax';
import { Header, IMAGINARY, ROW, SbrChannel } from './state';
import { NOISE } from './tables';

const LIMITER_GAINS = memory.data<f32>([0.70795, 1, 1.41254, 1e10]);
const SMOOTHING = memory.data<f32>([
  0.33333333333333, 0.30150283239582, 0.21816949906249, 0.11516383427084, 0.03183050093751,
]);
const LARGEST_BOOST: f32 = 1.584893192;
const TINY: f32 = 1e-12;

/** Rows by QMF band, for the current envelope. `GAINS` and `NOISE_LEVELS` are adjacent, as in the history. */
const WANTED = memory.data(5 * 68 * 4, 16);
const FOUND = WANTED + ROW;
const SINES = FOUND + ROW;
const GAINS = SINES + ROW;
const NOISE_LEVELS = GAINS + ROW;
/** The noise table as two rows, each with its start repeated after it. */
const NOISE_ROW: usize = (512 + 68) * 4;
const NOISE_ROWS = memory.data(2 * (512 + 68) * 4, 16);

export function prepareAdjuster(): void {
  for (let index = 0; index < 512 + 68; index++) {
    store<f32>(NOISE_ROWS + index * 4, load<f32>(NOISE + (index & 511) * 8));
    store<f32>(NOISE_ROWS + index * 4, load<f32>(NOISE + (index & 511) * 8, 4), NOISE_ROW);
  }
}

/** Where a channel's values come from: its own rows, or a pair's levels and balances. §4.6.18.3.5. */
@unmanaged
export class Source {
  levels: SbrChannel;
  balances: SbrChannel;
  /** 0 if not coupled, 1 for the left channel, -1 for the right. */
  side: i32;

  /** `level` and `balance` are in quarters of a doubling. */
  @inline private share(level: i32, balance: i32): f32 {
    return this.side
      ? quarterPower(level + 4) / (quarterPower(balance * this.side) + 1)
      : quarterPower(level);
  }

  energy(envelope: i32, band: i32): f32 {
    const step = this.levels.grid.isCoarse ? 4 : 2;
    return this.share(
      24 + load<i32>(this.levels.envelope(envelope) + band * 4) * step,
      48 - load<i32>(this.balances.envelope(envelope) + band * 4) * step,
    );
  }

  noise(floor: i32, band: i32): f32 {
    return this.share(
      24 - 4 * load<i32>(this.levels.noiseFloor(floor) + band * 4),
      48 - 4 * load<i32>(this.balances.noiseFloor(floor) + band * 4),
    );
  }
}

function measure(channel: SbrChannel, header: Header, from: i32, to: i32): void {
  for (let at = header.first * 4; at < header.end * 4; at += 16) {
    let sum = f32x4.splat(0);
    for (let slot = from; slot < to; slot++) {
      const re = v128.load(channel.high(slot) + at);
      const im = v128.load(channel.high(slot) + at, IMAGINARY);
      sum = add(sum, add(mul(re, re), mul(im, im)));
    }
    v128.store(FOUND + at, f32x4.div(sum, f32x4.splat(<f32>(to - from))));
  }
}

function sumOfRow(row: usize, from: i32, to: i32): f32 {
  let sum: f32 = 0;
  for (let k = from; k < to; k++) sum += load<f32>(row + k * 4);
  return sum;
}

/** A bit for each QMF band that has a sinusoid in this envelope. A new one waits for the frame's transient. */
function placeSinusoids(channel: SbrChannel, header: Header, envelope: i32): u64 {
  const high = header.bandsAt(1);
  let placed: u64 = 0;
  for (let rest = channel.harmonics; rest; rest &= rest - 1) {
    const band = <i32>ctz(rest);
    placed |= (<u64>1) << ((high.at(band) + high.at(band + 1)) >> 1);
  }
  return envelope >= channel.grid.transient ? placed : placed & channel.sounding;
}

function computeLevels(
  channel: SbrChannel,
  header: Header,
  source: Source,
  envelope: i32,
  sinusoids: u64,
  isTransient: bool,
): void {
  const grid = channel.grid;
  const bands = header.bandsAt(grid.resolution(envelope));
  const floor = <i32>(grid.envelopes > 1 && envelope >= grid.middle);
  for (let band = 0, noiseBand = 0; band < bands.bands; band++) {
    const from = bands.at(band);
    const to = bands.at(band + 1);
    const energy = source.energy(envelope, band);
    const mean = sumOfRow(FOUND, from, to) / <f32>(to - from);
    const hasSinusoid = (sinusoids >> from) << (64 - (to - from)) != 0;
    while (from >= header.noise.at(noiseBand + 1)) noiseBand++;
    const noise = source.noise(floor, noiseBand);
    const tonal = energy / (noise + 1);
    const copied = hasSinusoid ? tonal * noise : isTransient ? energy : tonal;
    for (let k = from; k < to; k++) {
      if (!header.interpolates) store<f32>(FOUND + k * 4, mean);
      store<f32>(WANTED + k * 4, energy);
      store<f32>(NOISE_LEVELS + k * 4, sqrt<f32>(tonal * noise));
      store<f32>(SINES + k * 4, (sinusoids >> k) & 1 ? sqrt<f32>(tonal) : 0);
      store<f32>(GAINS + k * 4, sqrt<f32>(copied / (load<f32>(FOUND + k * 4) + 1)));
    }
  }
}

/** Caps the gains of the bands from `from` up to `to`, then makes up for the energy that this loses. */
function limit(header: Header, from: i32, to: i32, isTransient: bool): void {
  const wanted = sumOfRow(WANTED, from, to) + TINY;
  const cap = min<f32>(
    load<f32>(LIMITER_GAINS + header.limiterGains * 4) *
      sqrt<f32>(wanted / (sumOfRow(FOUND, from, to) + TINY)),
    1e5,
  );
  let made = TINY;
  for (let at = from * 4; at < to * 4; at += 4) {
    const uncapped = load<f32>(GAINS + at);
    const gain = min(uncapped, cap);
    const sine = load<f32>(SINES + at);
    const noise = load<f32>(NOISE_LEVELS + at) * (uncapped > cap ? cap / uncapped : 1);
    store<f32>(GAINS + at, gain);
    store<f32>(NOISE_LEVELS + at, noise);
    made +=
      load<f32>(FOUND + at) * gain * gain + sine * sine + (isTransient || sine != 0 ? 0 : noise * noise);
  }
  const boost = min(sqrt<f32>(wanted / made), LARGEST_BOOST);
  for (let row = SINES; row <= NOISE_LEVELS; row += ROW) {
    for (let at = row + from * 4; at < row + to * 4; at += 4) store<f32>(at, load<f32>(at) * boost);
  }
}

function assemble(channel: SbrChannel, header: Header, slot: i32, isTransient: bool): void {
  const newest = (channel.smoothingIndex = (channel.smoothingIndex + 1) % 5);
  memory.copy(channel.smoothing(newest), GAINS, 2 * ROW);
  const phase = channel.sineIndex;
  const level: f32 = phase & 2 ? -1 : 1;
  const odd = header.first & 1 ? -level : level;
  const sineRe = f32x4.splat(phase & 1 ? 0 : level);
  const sineIm = phase & 1 ? mul(f32x4(1, -1, 1, -1), f32x4.splat(odd)) : f32x4.splat(0);
  let noiseAt = NOISE_ROWS + (channel.noiseIndex + 1) * 4;
  for (let at = header.first * 4; at < header.end * 4; at += 16, noiseAt += 16) {
    let gain = v128.load(GAINS + at);
    let noise = v128.load(NOISE_LEVELS + at);
    if (header.smooths && !isTransient) {
      gain = noise = f32x4.splat(0);
      for (let age = 0; age < 5; age++) {
        const earlier = channel.smoothing((newest + 5 - age) % 5) + at;
        gain = add(gain, mul(v128.load(earlier), v128.load32_splat(SMOOTHING + age * 4)));
        noise = add(noise, mul(v128.load(earlier, ROW), v128.load32_splat(SMOOTHING + age * 4)));
      }
    }
    const sine = v128.load(SINES + at);
    noise = isTransient ? f32x4.splat(0) : v128.and(noise, f32x4.eq(sine, f32x4.splat(0)));
    const bands = channel.high(slot) + at;
    v128.store(
      bands,
      add(mul(v128.load(bands), gain), add(mul(noise, v128.load(noiseAt)), mul(sine, sineRe))),
    );
    v128.store(
      bands,
      add(
        mul(v128.load(bands, IMAGINARY), gain),
        add(mul(noise, v128.load(noiseAt, NOISE_ROW)), mul(sine, sineIm)),
      ),
      IMAGINARY,
    );
  }
  channel.noiseIndex = (channel.noiseIndex + header.end - header.first) & 511;
  channel.sineIndex = (phase + 1) & 3;
}

export function adjust(channel: SbrChannel, header: Header, source: Source): void {
  const grid = channel.grid;
  const limiter = header.limiter;
  let sinusoids: u64 = 0;
  if (channel.isReset) channel.noiseIndex = 0;
  for (let envelope = 0; envelope < grid.envelopes; envelope++) {
    const from = grid.border(envelope) << 1;
    const to = grid.border(envelope + 1) << 1;
    const isTransient = envelope == grid.transient || (envelope == 0 && channel.startsTransient);
    sinusoids = placeSinusoids(channel, header, envelope);
    measure(channel, header, from, to);
    computeLevels(channel, header, source, envelope, sinusoids, isTransient);
    for (let band = 0; band < limiter.bands; band++)
      limit(header, limiter.at(band), limiter.at(band + 1), isTransient);
    for (let row = SINES; row <= NOISE_LEVELS; row += ROW)
      memory.fill(row + limiter.last * 4, 0, ROW - limiter.last * 4);
    for (let age = 0; channel.isReset && age < 5; age++) memory.copy(channel.smoothing(age), GAINS, 2 * ROW);
    channel.isReset = false;
    for (let slot = from; slot < to; slot++) assemble(channel, header, slot, isTransient);
  }
  channel.sounding = sinusoids;
  channel.startsTransient = grid.transient == grid.envelopes;
}
