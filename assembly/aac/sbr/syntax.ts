// sbr_extension_data, ISO/IEC 14496-3 §4.4.2.8, with the delta decoding of §4.6.18.3.4.
import { BitReader } from '../../bits/reader';
import { Stereo } from '../ps/state';
import { readStereo } from '../ps/syntax';
import { fillLimiter, fillTables } from './bands';
import { Book, readDifference } from './codebooks';
import { Grid, Header, MAX_ENVELOPES, ROW, SbrChannel } from './state';

/** bs_frame_class has a bit for each border that may move. */
const VARIABLE_END: u32 = 1;
const VARIABLE_START: u32 = 2;
const FRAME_END = 16;
const PARAMETRIC_STEREO: u32 = 2;

/** Returns whether the tables changed. */
function readHeader(reader: BitReader, header: Header, rate: i32): bool {
  header.isCoarse = reader.flag();
  const range = reader.read(4 + 4 + 3); // bs_start_freq, bs_stop_freq, bs_xover_band
  reader.skip(2);
  const hasSpacing = reader.flag();
  const hasLimiter = reader.flag();
  const spacing = hasSpacing ? reader.read(2 + 1 + 2) : 0b10110; // bs_freq_scale, bs_alter_scale, bs_noise_bands
  const limiter = hasLimiter ? reader.read(2 + 2 + 1 + 1) : 0b101011;
  const layout = 0x10000 | (range << 5) | spacing;
  const changes = layout != header.layout;
  if (changes) {
    const isValid = fillTables(
      header,
      rate,
      range >> 7,
      (range >> 3) & 15,
      range & 7,
      spacing >> 3,
      (spacing & 4) != 0,
      spacing & 3,
    );
    header.layout = isValid ? layout : 0;
  }
  const limiterChanges = changes || <i32>(limiter >> 4) != header.limiterBands;
  header.limiterBands = limiter >> 4;
  header.limiterGains = (limiter >> 2) & 3;
  header.interpolates = (limiter & 2) != 0;
  header.smooths = (limiter & 1) == 0;
  if (header.layout && limiterChanges) fillLimiter(header);
  return changes;
}

/** sbr_grid. */
function readGrid(reader: BitReader, grid: Grid, header: Header): bool {
  const kind = reader.read(2);
  grid.transient = -1;
  if (kind == 0) {
    const count = (grid.envelopes = 1 << reader.read(2));
    grid.isCoarse = header.isCoarse && count > 1;
    grid.resolutions = reader.flag() ? 0xff : 0;
    grid.middle = max(1, count >> 1);
    for (let index = 0; index <= min(count, 4); index++) grid.setBorder(index, (index * FRAME_END) / count);
    return count <= 4;
  }
  const start = kind & VARIABLE_START ? <i32>reader.read(2) : 0;
  const end = FRAME_END + (kind & VARIABLE_END ? <i32>reader.read(2) : 0);
  const leading = kind & VARIABLE_START ? <i32>reader.read(2) : 0;
  const trailing = kind & VARIABLE_END ? <i32>reader.read(2) : 0;
  const count = leading + trailing + 1;
  if (count > MAX_ENVELOPES) return false;
  grid.envelopes = count;
  grid.isCoarse = header.isCoarse;
  grid.setBorder(0, start);
  grid.setBorder(count, end);
  for (let index = 1; index <= leading; index++)
    grid.setBorder(index, grid.border(index - 1) + 2 + (reader.read(2) << 1));
  for (let index = count - 1; index > leading; index--)
    grid.setBorder(index, grid.border(index + 1) - 2 - (reader.read(2) << 1));
  const pointer = <i32>reader.read(32 - clz(count));
  grid.resolutions = 0;
  for (let index = 0; index < count; index++)
    grid.resolutions |= reader.read(1) << (kind == VARIABLE_END ? count - 1 - index : index);
  if (kind & VARIABLE_END) {
    grid.middle = pointer > 1 ? count + 1 - pointer : count - 1;
    if (pointer > 0) grid.transient = count + 1 - pointer;
  } else {
    grid.middle = pointer == 0 ? 1 : pointer == 1 ? count - 1 : pointer - 1;
    if (pointer > 1) grid.transient = pointer - 1;
  }
  for (let index = 0; index < count; index++) if (grid.border(index) >= grid.border(index + 1)) return false;
  return pointer <= count + 1;
}

/** sbr_dtdf. */
function readDirections(reader: BitReader, channel: SbrChannel): void {
  channel.envelopesInTime = channel.noiseInTime = 0;
  for (let index = 0; index < channel.grid.envelopes; index++)
    channel.envelopesInTime |= reader.read(1) << index;
  for (let index = 0; index < channel.grid.noiseFloors; index++)
    channel.noiseInTime |= reader.read(1) << index;
}

/** sbr_invf. */
function readFiltering(reader: BitReader, channel: SbrChannel, header: Header): void {
  channel.filtering = 0;
  for (let band = 0; band < header.noise.bands; band++) channel.filtering |= reader.read(2) << (band << 1);
}

/** Reads a row of values as differences along frequency. Balances come at half their resolution. */
function readAlongFrequency(
  reader: BitReader,
  row: usize,
  bands: i32,
  firstBits: u32,
  book: i32,
  isBalance: bool,
): void {
  for (let band = 0, value = 0; band < bands; band++) {
    value += (band == 0 ? <i32>reader.read(firstBits) : readDifference(reader, book)) << (<i32>isBalance);
    store<i32>(row + band * 4, value);
  }
}

function isWithin(row: usize, bands: i32, largest: u32): bool {
  for (let band = 0; band < bands; band++) if (load<u32>(row + band * 4) > largest) return false;
  return true;
}

/** sbr_envelope. */
function readEnvelopes(reader: BitReader, channel: SbrChannel, header: Header, isBalance: bool): bool {
  const grid = channel.grid;
  const book = (grid.isCoarse ? Book.CoarseEnvelope : Book.FineEnvelope) + (isBalance ? 2 : 0);
  const odd = header.bandsAt(1).bands & 1;
  let isValid = true;
  for (let index = 0; index < grid.envelopes; index++) {
    const row = channel.envelope(index);
    const resolution = grid.resolution(index);
    const bands = header.bandsAt(resolution).bands;
    if ((channel.envelopesInTime >> index) & 1) {
      for (let band = 0; band < bands; band++) {
        const earlier =
          resolution == channel.previousResolution
            ? band
            : resolution
              ? (band + odd) >> 1
              : max(0, 2 * band - odd);
        store<i32>(
          row + band * 4,
          load<i32>(row - ROW + earlier * 4) + (readDifference(reader, book + 1) << (<i32>isBalance)),
        );
      }
    } else {
      readAlongFrequency(reader, row, bands, 7 - <u32>grid.isCoarse - <u32>isBalance, book, isBalance);
    }
    channel.previousResolution = resolution;
    isValid = isValid && isWithin(row, bands, grid.isCoarse ? 63 : 127);
  }
  memory.copy(channel.envelope(-1), channel.envelope(grid.envelopes - 1), ROW);
  return isValid;
}

/** sbr_noise. */
function readNoiseFloors(reader: BitReader, channel: SbrChannel, header: Header, isBalance: bool): bool {
  const bands = header.noise.bands;
  let isValid = true;
  for (let index = 0; index < channel.grid.noiseFloors; index++) {
    const row = channel.noiseFloor(index);
    if ((channel.noiseInTime >> index) & 1) {
      for (let at = row; at < row + bands * 4; at += 4) {
        store<i32>(
          at,
          load<i32>(at - ROW) +
            (readDifference(reader, Book.NoiseInTime + <i32>isBalance) << (<i32>isBalance)),
        );
      }
    } else {
      readAlongFrequency(
        reader,
        row,
        bands,
        5,
        isBalance ? Book.CoarseBalance : Book.CoarseEnvelope,
        isBalance,
      );
    }
    isValid = isValid && isWithin(row, bands, 31);
  }
  memory.copy(channel.noiseFloor(-1), channel.noiseFloor(channel.grid.noiseFloors - 1), ROW);
  return isValid;
}

/** bs_add_harmonic_flag and sbr_sinusoidal_coding. */
function readHarmonics(reader: BitReader, channel: SbrChannel, header: Header): void {
  channel.harmonics = 0;
  if (!reader.flag()) return;
  for (let band = 0; band < header.bandsAt(1).bands; band++)
    channel.harmonics |= (<u64>reader.read(1)) << band;
}

function readSingle(reader: BitReader, channel: SbrChannel, stereo: Stereo | null): bool {
  const header = channel.header;
  if (reader.flag()) reader.skip(4); // bs_data_extra
  if (!readGrid(reader, channel.grid, header)) return false;
  readDirections(reader, channel);
  readFiltering(reader, channel, header);
  const hasEnvelopes = readEnvelopes(reader, channel, header, false);
  const hasNoise = readNoiseFloors(reader, channel, header, false);
  readHarmonics(reader, channel, header);
  if (reader.flag() && stereo) {
    let bytes = reader.read(4); // bs_extension_size
    if (bytes == 15) bytes += reader.read(8);
    const end = reader.position + (bytes << 3);
    if (bytes > 0 && reader.read(2) == PARAMETRIC_STEREO) readStereo(reader, stereo, end);
  }
  return hasEnvelopes && hasNoise;
}

/** Whether the pair that was read last has a level in its first channel and a balance in its second. */
export let isCoupled = false;

function readPair(reader: BitReader, left: SbrChannel, right: SbrChannel): bool {
  const header = left.header;
  if (reader.flag()) reader.skip(8); // bs_data_extra
  isCoupled = reader.flag();
  if (!readGrid(reader, left.grid, header)) return false;
  if (isCoupled) memory.copy(changetype<usize>(right.grid), changetype<usize>(left.grid), offsetof<Grid>());
  else if (!readGrid(reader, right.grid, header)) return false;
  readDirections(reader, left);
  readDirections(reader, right);
  readFiltering(reader, left, header);
  if (isCoupled) right.filtering = left.filtering;
  else readFiltering(reader, right, header);
  let valid = <u32>readEnvelopes(reader, left, header, false);
  if (isCoupled) valid &= <u32>readNoiseFloors(reader, left, header, false);
  valid &= <u32>readEnvelopes(reader, right, header, isCoupled);
  if (!isCoupled) valid &= <u32>readNoiseFloors(reader, left, header, false);
  valid &= <u32>readNoiseFloors(reader, right, header, isCoupled);
  readHarmonics(reader, left, header);
  readHarmonics(reader, right, header);
  return valid != 0;
}

/** Reads an element's payload up to bit `end`. `second` is `first` for a single channel. Sets `isActive`. */
export function readSbr(
  reader: BitReader,
  end: u32,
  rate: i32,
  first: SbrChannel,
  second: SbrChannel,
  stereo: Stereo | null,
): void {
  isCoupled = false;
  if (reader.flag() && readHeader(reader, first.header, rate)) first.isReset = second.isReset = true;
  if (!first.header.layout) return;
  const isValid = first == second ? readSingle(reader, first, stereo) : readPair(reader, first, second);
  first.isActive = second.isActive = isValid && reader.position <= end;
}
