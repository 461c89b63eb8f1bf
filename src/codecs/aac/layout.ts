import type { AacConfig, ProgramConfig } from '../../bitstream/aac-config.js';

/** For each channel in the order of the bitstream, its row in WAV order; by channelConfiguration. */
export const CHANNEL_ROWS: Readonly<Record<number, readonly number[]>> = {
  1: [0],
  2: [0, 1],
  3: [2, 0, 1],
  4: [2, 0, 1, 3],
  5: [2, 0, 1, 3, 4],
  6: [2, 0, 1, 4, 5, 3],
  // The standard has a second front pair here, but encoders put the sides of 7.1 in it.
  7: [2, 0, 1, 6, 7, 4, 5, 3],
  11: [2, 0, 1, 5, 6, 4, 3],
  12: [2, 0, 1, 6, 7, 4, 5, 3],
  14: [2, 0, 1, 4, 5, 3, 6, 7],
};

/** One channel of the bitstream. The first of an element has that element's type and tag, if they are known. */
export interface Slot {
  readonly row: number;
  readonly type: number;
  readonly tag: number;
}

const [SINGLE, PAIR, LOW_FREQUENCY] = [0, 1, 3];

/** WAV order is the outer front pair, centre, LFE, back, the inner front pairs, back centre, then sides. */
function programSlots({ front, side, back, lfe }: ProgramConfig): Slot[] {
  const frontPairs = front.filter(({ pair }) => pair);
  const backPairs = back.filter(({ pair }) => pair);
  const singles = (elements: typeof front): typeof front => elements.filter(({ pair }) => !pair);
  // Of two back pairs with no sides, the first is the side pair.
  const [sides, rears] =
    side.length === 0 && backPairs.length > 1
      ? [backPairs.slice(0, 1), backPairs.slice(1)]
      : [side, backPairs];
  const ordered = [
    ...frontPairs.slice(-1),
    ...singles(front),
    ...lfe,
    ...rears,
    ...frontPairs.slice(0, -1),
    ...singles(back),
    ...sides,
  ];
  return [...front, ...side, ...back, ...lfe].flatMap((element) => {
    const row = ordered.slice(0, ordered.indexOf(element)).reduce((sum, { pair }) => sum + (pair ? 2 : 1), 0);
    const first = {
      row,
      type: element.pair ? PAIR : lfe.includes(element) ? LOW_FREQUENCY : SINGLE,
      tag: element.tag,
    };
    return element.pair ? [first, { row: row + 1, type: -1, tag: 0 }] : [first];
  });
}

/** `channels` is the container's count, for a config that has none. */
export function slotsOf({ program, channelConfiguration }: AacConfig, channels: number): Slot[] {
  if (program && program.channels > 0) return programSlots(program);
  const rows =
    CHANNEL_ROWS[channelConfiguration || (channels === 8 ? 7 : channels === 7 ? 11 : channels)] ?? [];
  return rows.map((row) => ({ row, type: -1, tag: 0 }));
}
