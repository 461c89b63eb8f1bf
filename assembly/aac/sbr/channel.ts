// One channel's way through spectral band replication, ISO/IEC 14496-3 §4.6.18.5.
import { adjust, Source } from './adjuster';
import { generate } from './generator';
import { analyseQmf } from './qmf';
import { Header, HISTORY, IMAGINARY, OVERHANG, SbrChannel, SLOT, SLOTS_IN_FRAME } from './state';

const CORE_BANDS = 32;

/** Copies the core's bands below `first` into a replicated slot. */
function join(channel: SbrChannel, slot: i32, first: i32): void {
  for (let at = 0; at < first * 4; at += 16) {
    const isCore = i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(first * 4 - at));
    const from = channel.low(slot) + at;
    const to = channel.high(slot) + at;
    v128.store(to, v128.bitselect(v128.load(from), v128.load(to), isCore));
    v128.store(to, v128.bitselect(v128.load(from, IMAGINARY), v128.load(to, IMAGINARY), isCore), IMAGINARY);
  }
}

/** Turns the core's frame into 32 whole slots from `channel.high(0)`. Without SBR data, their top is empty. */
export function replicate(channel: SbrChannel, header: Header, source: Source): void {
  memory.copy(channel.low(-HISTORY), channel.low(SLOTS_IN_FRAME - HISTORY), (HISTORY + OVERHANG) * SLOT);
  analyseQmf(channel.core, channel.low(OVERHANG));
  const carried = channel.carried;
  const grid = channel.grid;
  const from = channel.isActive ? grid.border(0) << 1 : SLOTS_IN_FRAME;
  const to = channel.isActive ? grid.border(grid.envelopes) << 1 : SLOTS_IN_FRAME;
  memory.copy(channel.high(0), channel.high(SLOTS_IN_FRAME), carried * SLOT);
  if (from > carried) memory.fill(channel.high(carried), 0, (from - carried) * SLOT);
  if (channel.isActive) {
    generate(channel, header, from, to);
    adjust(channel, header, source);
  }
  const first = channel.isActive ? header.first : CORE_BANDS;
  for (let slot = 0; slot < SLOTS_IN_FRAME; slot++)
    join(channel, slot, slot < min(carried, from) ? channel.carriedFirst : first);
  channel.carried = to - SLOTS_IN_FRAME;
  channel.carriedFirst = first;
}
