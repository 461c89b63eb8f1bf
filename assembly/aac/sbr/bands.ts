// The frequency tables of ISO/IEC 14496-3 §4.6.18.3.2, and the patches of §4.6.18.6.3.
import { Borders, BORDERS_BYTES, Header } from './state';

/** From the lowest start band, by bs_start_freq; a row for 16, 22.05, 24 and 32 kHz, up to 64, and above. */
// prettier-ignore
const START_OFFSETS = memory.data<i8>([
  -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7,
  -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13,
  -5, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16,
  -6, -4, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16,
  -4, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 20,
  -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 16, 20, 24,
]);
const MOST_BANDS = 48;
const MOST_PATCHES = 6;

const LISTS = memory.data(2 * <i32>BORDERS_BYTES, 4);


@inline
function round(value: f64): i32 {
  return <i32>Math.floor(value + 0.5);
}

function octaves(from: i32, to: i32): f64 {
  return Math.log2(<f64>to / <f64>from);
}

/** The widths of `count` bands that are evenly spaced in octaves, narrowest first. */
function spaceEvenly(from: i32, to: i32, count: i32): Borders {
  const widths = changetype<Borders>(LISTS + BORDERS_BYTES);
  widths.length = 0;
  for (let band = 1, previous = from; band <= min(count, 64); band++) {
    const next = round(<f64>from * Math.exp((Math.LN2 * octaves(from, to) * <f64>band) / <f64>count));
    widths.push(next - previous);
    previous = next;
  }
  widths.sort();
  return widths;
}

function append(master: Borders, widths: Borders): bool {
  if (widths.length == 0 || widths.at(0) == 0) return false;
  for (let band = 0; band < widths.length; band++) master.push(master.last + widths.at(band));
  return true;
}

function fillLinearMaster(master: Borders, start: i32, stop: i32, width: i32): bool {
  const widths = changetype<Borders>(LISTS + BORDERS_BYTES);
  const count = width == 2 ? ((stop - start + 2) >> 2) << 1 : (stop - start) & ~1;
  const excess = start + count * width - stop;
  widths.length = 0;
  for (let band = 0; band < count; band++)
    widths.push(width - <i32>(band < excess) + <i32>(count - band <= -excess));
  return append(master, widths);
}

function fillOctaveMaster(master: Borders, start: i32, stop: i32, perOctave: f64, warp: f64): bool {
  const split = <f64>stop > 2.2449 * <f64>start ? 2 * start : stop;
  let widths = spaceEvenly(start, split, round((perOctave * octaves(start, split)) / 2) << 1);
  if (!append(master, widths)) return false;
  if (split == stop) return true;
  const widest = widths.last;
  widths = spaceEvenly(split, stop, round((perOctave * octaves(split, stop)) / (2 * warp)) << 1);
  if (widths.length > 0 && widths.at(0) < widest) {
    const change = min(widest - widths.at(0), (widths.last - widths.at(0)) >> 1);
    widths.set(0, widths.at(0) + change);
    widths.set(widths.length - 1, widths.last - change);
    widths.sort();
  }
  return append(master, widths);
}

function stopBand(field: i32, start: i32, lowest: i32): i32 {
  if (field >= 14) return min(64, (field - 12) * start);
  const widths = spaceEvenly(lowest, 64, 13);
  let stop = lowest;
  for (let band = 0; band < field; band++) stop += widths.at(band);
  return min(64, stop);
}

function fillPatches(header: Header, master: Borders, rate: i32): bool {
  const patches = header.patches;
  const sources = header.sources;
  const start = master.at(0);
  patches.length = sources.length = 0;
  patches.push(header.first);
  let goal = 0;
  while (goal < master.bands && master.at(goal) < round(2.048e6 / <f64>rate)) goal++;
  for (let reach = start, top = 0, tries = 0; top != header.end; tries++) {
    if (tries > 2 * MOST_PATCHES) return false;
    let index = goal;
    // A patch keeps each band's parity.
    while (index > 0 && master.at(index) > start - 1 + reach - ((master.at(index) + start) & 1)) index--;
    top = master.at(index);
    const width = top - patches.last;
    if (width > 0) {
      const source = start - ((top + start) & 1) - width;
      if (source < 0) return false;
      sources.push(source);
      patches.push(top);
    }
    reach = width > 0 ? top : header.first;
    if (master.at(goal) - top < 3) goal = master.bands;
  }
  if (patches.bands > 1 && patches.last - patches.at(patches.bands - 1) < 3) patches.length--;
  return patches.bands <= MOST_PATCHES;
}

/** Call it after `fillTables`, and whenever bs_limiter_bands changes. */
export function fillLimiter(header: Header): void {
  const limiter = header.limiter;
  const patches = header.patches;
  limiter.length = 0;
  if (header.limiterBands == 0) {
    limiter.push(header.first);
    limiter.push(header.end);
    return;
  }
  const low = header.bandsAt(0);
  for (let index = 0; index < low.length; index++) limiter.push(low.at(index));
  for (let index = 1; index < patches.bands; index++) limiter.push(patches.at(index));
  limiter.sort();
  const perOctave = header.limiterBands == 1 ? 1.2 : <f64>header.limiterBands;
  for (let index = 1; index < limiter.length;) {
    const from = limiter.at(index - 1);
    const to = limiter.at(index);
    if (octaves(from, to) * perOctave >= 0.49) index++;
    else if (from == to || !patches.includes(to)) limiter.remove(index);
    else if (!patches.includes(from)) limiter.remove(index - 1);
    else index++;
  }
}

/** `rate` is twice the core's. The others are the header's fields. Returns whether they are valid. */
export function fillTables(
  header: Header,
  rate: i32,
  startField: i32,
  stopField: i32,
  crossover: i32,
  scale: i32,
  alters: bool,
  noiseBands: i32,
): bool {
  const row =
    rate < 19000 ? 0 : rate < 23000 ? 1 : rate < 28000 ? 2 : rate < 38000 ? 3 : rate <= 64000 ? 4 : 5;
  const lowestHertz = rate < 32000 ? 3000.0 : rate < 64000 ? 4000.0 : 5000.0;
  const start = round((lowestHertz * 128) / <f64>rate) + load<i8>(START_OFFSETS + row * 16 + startField);
  const stop = stopBand(stopField, start, min(63, round((lowestHertz * 256) / <f64>rate)));
  if (start < 1 || stop <= start || stop - start > MOST_BANDS) return false;
  const master = changetype<Borders>(LISTS);
  master.length = 0;
  master.push(start);
  const isValid =
    scale == 0
      ? fillLinearMaster(master, start, stop, alters ? 2 : 1)
      : fillOctaveMaster(master, start, stop, <f64>(14 - 2 * scale), alters ? 1.3 : 1);
  if (!isValid || crossover >= master.bands || master.at(crossover) > 32 || master.last > 64) return false;

  const high = header.bandsAt(1);
  const low = header.bandsAt(0);
  const noise = header.noise;
  high.length = low.length = noise.length = 0;
  for (let index = crossover; index < master.length; index++) high.push(master.at(index));
  low.push(high.at(0));
  for (let index = 2 - (high.bands & 1); index < high.length; index += 2) low.push(high.at(index));
  const count = max(1, round(<f64>noiseBands * octaves(header.first, stop)));
  if (count > 5) return false;
  noise.push(low.at(0));
  for (let left = count, index = 0; left > 0; left--)
    noise.push(low.at((index += (low.bands - index) / left)));
  return fillPatches(header, master, rate);
}
